#include "config/stand_ins.hpp"

#include <algorithm>
#include <array>

#include "keel/numbers.hpp"

namespace keel::kernel {
namespace {

struct Shape {
  Bytes name;
  keel_setting_kind kind;
  uint32_t flags = 0;
};

constexpr std::array kShapes{
    Shape{"flag", KEEL_SETTING_FLAG},
    Shape{"integer", KEEL_SETTING_INTEGER},
    Shape{"size", KEEL_SETTING_BYTES},
    Shape{"choice", KEEL_SETTING_CHOICE},
    Shape{"text", KEEL_SETTING_TEXT},
    Shape{"words", KEEL_SETTING_TEXT, KEEL_SETTING_WORDS},
    Shape{"entries", KEEL_SETTING_TEXT, KEEL_SETTING_WORDS | KEEL_SETTING_ENTRIES},
};

constexpr std::array<std::pair<Bytes, uint32_t>, 4> kTraits{{{"fixed", KEEL_SETTING_FIXED},
                                                             {"secret", KEEL_SETTING_SECRET},
                                                             {"hidden", KEEL_SETTING_HIDDEN},
                                                             {"repeats", KEEL_SETTING_REPEATS}}};

}  // namespace

Result<> StandIns::read(Bytes list) {
  list_ = KEEL_TRY(parse_yaml(list, "the compatibility list"));
  for (const bool is_pinned : {false, true}) {
    const YamlNode* groups = list_.find(is_pinned ? "default-only" : "no-effect");
    for (size_t i = 0; groups != nullptr && i + 1 < groups->children.size(); i += 2) {
      const std::vector<YamlNode>& lines = groups->children[i + 1].children;
      for (size_t j = 0; j + 1 < lines.size(); j += 2) {
        KEEL_TRY(add(lines[j].text, lines[j + 1], groups->children[i].text, is_pinned));
      }
    }
  }
  return {};
}

Result<> StandIns::add(const std::string& name, const YamlNode& fields, const std::string& reason,
                       bool is_pinned) {
  const auto field = [&fields](Bytes key, const char* otherwise = nullptr) {
    const YamlNode* value = fields.find(key);
    return value != nullptr ? value->text.c_str() : otherwise;
  };
  const auto* shape =
      std::ranges::find_if(kShapes, [&](const Shape& it) { return field(it.name) != nullptr; });
  if (shape == kShapes.end()) return fail("the compatibility list gives '{}' no kind", name);

  SettingSpec spec{.name = name.c_str(),
                   .alias = field("alias"),
                   .initial = field(shape->name),
                   .summary = reason.c_str(),
                   .flags = shape->flags,
                   .minimum = parse_integer(field("minimum", "")).value_or(0),
                   .maximum = parse_integer(field("maximum", "")).value_or(INT64_MAX),
                   .choices = field("of")};
  for (const auto& [trait, flag] : kTraits) spec.flags |= field(trait) != nullptr ? flag : 0;
  all_.emplace_back(shape->kind, std::move(spec), is_pinned);
  return {};
}

}  // namespace keel::kernel
