#include "keel/module.hpp"

#include "commands.hpp"
#include "keel/services/elements.h"
#include "keel/services/list.h"

namespace keel::list {
namespace {

Result<> assign(List& list, Args elements) {
  KEEL_TRY(List::check_sizes(elements));
  list.initialize();
  for (const Bytes element : elements) list.push(End::kBack, Element(element));
  return {};
}

constexpr keel_list_service kService{
    .size = sizeof(keel_list_service),
    .type = &kTypeOf<List>,
    .assign =
        [](keel_key* key, const keel_bytes* elements, size_t count, keel_error* error) noexcept {
          return to_abi(assign(*Borrowed<List>(key), Args(elements, count)), error);
        },
};

constexpr keel_elements_service kElements{
    .size = sizeof(keel_elements_service),
    .type = &kTypeOf<List>,
    .is_ordered = true,
    .count = [](const keel_key* key) noexcept { return List(Key(*key)).size(); },
    .for_each =
        [](const keel_key* key, size_t skip, bool (*visit)(void*, keel_bytes, double),
           void* context) noexcept {
          Digits scratch;
          List(Key(*key)).walk(End::kFront, skip, [&](const Element& element) {
            return visit(context, to_abi(element.text(scratch)), 1);
          });
        },
    .find = nullptr,
};

class ListModule {
 public:
  void describe(Manifest& manifest) {
    List::size_setting = &size_;
    manifest.type<List>();
    manifest.add(size_);
    manifest.offer(KEEL_CODEC, &codec());
    manifest.offer(KEEL_LIST_SERVICE, &kService);
    manifest.offer(KEEL_ELEMENTS_SERVICE, &kElements);
    manifest.commands(end_commands(), KEEL_CATEGORY_LIST);
    manifest.commands(position_commands(), KEEL_CATEGORY_LIST);
  }

 private:
  NumberSetting size_{{.name = "list-max-listpack-size",
                       .alias = "list-max-ziplist-size",
                       .initial = "-2",
                       .summary = "The most that a packed list, or a chunk of a longer one, holds: "
                                  "so many elements, or 4 to 64 KiB for -1 to -5.",
                       .minimum = INT32_MIN,
                       .maximum = INT32_MAX}};
};

}  // namespace
}  // namespace keel::list

KEEL_MODULE(keel::list::ListModule, "list", "Lists, and queues that clients can wait on.");
