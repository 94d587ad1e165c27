// Configurations, as redis.conf or as YAML. An input is a file and then, each after a form feed,
// settings to change: a name, a space and the value. The conversion to YAML and CONFIG REWRITE must
// both give a file that sets the same values. No setting is ever acted on.
#include <algorithm>

#include "config/directives.hpp"
#include "config/rewrite.hpp"
#include "config/sources.hpp"
#include "idle_server.hpp"
#include "keel/files.hpp"
#include "keel/text.hpp"

namespace keel::fuzz {
namespace {

using namespace kernel;

constexpr const char* kIncluded = "other.conf";

bool includes_another_file(Bytes text) {
  while (!text.empty()) {
    const Texts words = words_of(take_line(text));
    if (words.size() == 2 && is_word(words[0], kIncludeDirective) && words[1] != kIncluded) {
      return true;
    }
  }
  return false;
}

// As a module would write it, with the end of its line; empty if it has no words.
std::string entry_of(Bytes text) {
  const auto words = split_words(text);
  return words && !words->empty() ? as_line(*words) + '\n' : "";
}

// The server's settings, with the values that one file gives them. Their entries could not be taken
// back, so settings that have them give way to one of the target's own.
class Configured {
 public:
  explicit Configured(const Server& server) : settings_(server.index) {
    for (const auto& [name, entry] : server.settings.entries()) {
      if (name != entry.table->name || has(*entry.table, KEEL_SETTING_ENTRIES)) continue;
      required(settings_.add(*entry.table, entry.module), "a setting takes its initial value");
    }
    required(settings_.add(entry_setting_, ""), "a setting can be added");
  }

  Result<> read(const char* name, Bytes text) {
    Configuration place;
    place.start_folder = real_path(".");
    place.file = name;
    configuration_ = KEEL_TRY(reread_configuration(place, text));
    KEEL_TRY(requests_of(configuration_, settings_));
    KEEL_TRY(settings_.store_all(configuration_.defaults));
    return settings_.store_all(configuration_.settings);
  }

  void change(Bytes request) {
    const keel_setting* setting = settings_.find(take_until(request, " "));
    if (setting == &entry_setting_) {
      entries_ = entry_of(request);
    } else if (setting != nullptr) {
      const std::string before = value_of(*setting);
      if (!assign(*setting, request)) {
        require_same(value_of(*setting), before, "a refused value changes nothing");
      }
    }
  }

  Texts values() const {
    Texts values;
    for (const auto& [name, entry] : settings_.entries()) {
      if (entry.table != &entry_setting_) values.push_back(name + ' ' + value_of(*entry.table));
    }
    for (Bytes rest = entries_; !rest.empty();) values.emplace_back(take_line(rest));
    std::ranges::sort(values);
    return values;
  }

  Result<std::string> yaml() const { return to_yaml(configuration_, settings_); }
  Result<> rewrite() const { return rewrite_file(configuration_, settings_); }

 private:
  static std::string& entries_of(void* context) { return *static_cast<std::string*>(context); }

  std::string entries_;
  keel_setting entry_setting_ = [this] {
    keel_setting setting{};
    setting.context = &entries_;
    setting.name = "entry";
    setting.kind = KEEL_SETTING_TEXT;
    setting.flags = KEEL_SETTING_ENTRIES | KEEL_SETTING_WORDS;
    setting.get = [](void* context) { return to_abi(entries_of(context)); };
    setting.set = [](void* context, keel_bytes text, keel_error* error) {
      const std::string line = entry_of(from_abi(text));
      entries_of(context) += line;
      return to_abi(line.empty() ? fail("it has no words") : Result<>(), error);
    };
    return setting;
  }();
  Settings settings_;
  Configuration configuration_;
};

class ConfigTarget final : public Target {
 public:
  ConfigTarget() { write_file(kIncluded, "hz 20\nsave 1 2\nentry included\n"); }

 private:
  // Its name does not tell its format.
  static constexpr const char* kFile = "configuration";

  Texts seeds() override {
    const char* plain =
        "# note\nport 7000\nbind 127.0.0.1 ::1\nsave 9 1\nsave 30 10\nmaxmemory 1gb\n"
        "\fport 1\fsave \fpidfile a b";
    const char* directives =
        "include other.conf\r\nentry a \"b c\"\r\nentry d\r\nloadmodule ./x.so as y\r\n"
        "unloadmodule geo\r\n\fhz 5\flogfile \"#";
    const char* lists =
        "client-output-buffer-limit pubsub 1mb 2 3\nnotify-keyspace-events Ex\n"
        "latency-tracking-info-percentiles 50 99.9\noom-score-adj-values 1 2 3\nentry a\n\fentry b";
    const char* block_yaml =
        "server:\n  port: 7000  # note\n  bind: [127.0.0.1, \"-::1\"]\n  entry:\n    - a b\n"
        "modules:\n  keys:\n  rdb: {save: '', dbfilename: &name a}\n  x: {path: ./x.so}\n"
        "\fport 1\fsave 1 2\fhz 3\fpidfile a: b";
    const char* flow_yaml = "---\nserver: {hz: 5, pidfile: \"a\\tb\"}\n\fhz 6\fentry a";
    return {plain, directives, lists, block_yaml, flow_yaml};
  }

  Texts dictionary() override {
    Texts words{": ", "\n  ", "- ", "|\n", "*name", "!!str ", "\xef\xbb\xbf", "\xff\xfe"};
    for (const auto& [name, entry] : server_.settings.entries()) {
      words.push_back(fmt::format("\n{} {}\n", name, value_of(*entry.table)));
      words.push_back(fmt::format("\f{} ", name));
    }
    return words;
  }

  bool check(Bytes input) override {
    const std::string bytes(take_until(input, "\f"));
    const Result<TextFile> file = TextFile::decode(bytes, kFile);
    if (!file || includes_another_file(file->text)) return false;
    Configured running(server_);
    if (!running.read(kFile, file->text)) return false;
    if (const Result<std::string> yaml = running.yaml()) {
      require_values(running.values(), "converted.yaml", *yaml);
    }

    while (!input.empty()) running.change(take_until(input, "\f"));
    write_file(kFile, bytes);
    if (running.rewrite()) {
      require_values(running.values(), kFile, required(TextFile::read(kFile), "it is text").text);
    } else {
      require(read_file(kFile, SIZE_MAX) == bytes, "a rewrite that fails leaves the file alone");
    }
    return true;
  }

  void require_values(const Texts& wanted, const char* name, const std::string& text) const {
    Configured next(server_);
    if (const Result<> read = next.read(name, text); !read) {
      report("a file that Keel has written can be read", text + read.error().message);
    }
    const Texts values = next.values();
    if (values == wanted) return;
    const auto [one, other] = std::ranges::mismatch(wanted, values);
    report("a file that Keel has written sets the same values",
           text + quote(one != wanted.end() ? *one : *other));
  }

  IdleServer server_{"aof cluster diagnostics eviction metrics pubsub replication tls"};
};

}  // namespace

std::unique_ptr<Target> make_config_target() { return std::make_unique<ConfigTarget>(); }

}  // namespace keel::fuzz
