#include <keel/module.hpp>
#include <keel/setting.hpp>

namespace {

using namespace keel;

class Module {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{Command{.name = "@NAME@.greet",
                                                  .run = method<&Module::greet>,
                                                  .arity = 2,
                                                  .flags = kFast,
                                                  .usage = "name",
                                                  .summary = "Greets someone."}};
    manifest.commands(kCommands, this);
    manifest.add(greeting_);
  }

 private:
  Result<> greet(Call& call) const {
    return call.reply(fmt::format("{}, {}", *greeting_, call[1]));
  }

  TextSetting greeting_{
      {.name = "@NAME@-greeting", .initial = "Hello", .summary = "How a greeting starts."}};
};

}  // namespace

KEEL_MODULE(Module, "@NAME@", "Greets its callers.");
