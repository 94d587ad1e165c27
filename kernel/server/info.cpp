#include "server/info.hpp"

#include "keel/text.hpp"
#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

bool is_selected(Args selectors, Bytes title, bool on_request) {
  if (selectors.empty()) return !on_request;
  const std::string name = to_lower(title);
  return std::ranges::any_of(selectors, [&](Bytes selector) {
    return is_word(selector, name) || is_word(selector, "all") || is_word(selector, "everything") ||
           (is_word(selector, "default") && !on_request);
  });
}

// A line break in a name or a value would start a field of its own.
void append_on_one_line(std::string& out, Bytes text) {
  for (const char byte : text) out += byte == '\r' || byte == '\n' ? ' ' : byte;
}

}  // namespace

std::vector<Info::Section> Info::gather(Args selectors) const {
  std::vector<Section> sections;
  const auto fields_of = [&sections](Bytes title) -> FieldList& {
    const auto found = std::ranges::find(sections, title, &Section::title);
    return found != sections.end() ? found->fields
                                   : sections.emplace_back(Section{title, {}}).fields;
  };
  sources_.for_each([&](const keel_info_source& source) {
    if (source.write != nullptr && is_selected(selectors, source.section, source.on_request)) {
      source.write(source.context, &fields_of(source.section));
    }
  });
  for (const auto& [title, field] : vocabulary::kInfoDefaults) {
    if (!is_selected(selectors, title, false)) continue;
    std::string& value = fields_of(title).at(field.name);
    if (value.empty()) value = field.value;
  }
  std::ranges::stable_sort(sections, {}, [](const Section& section) {
    return std::ranges::find(vocabulary::kInfoSections, section.title);
  });
  return sections;
}

std::string Info::value_of(Bytes section, Bytes name) const {
  const keel_bytes selector = to_abi(section);
  std::vector<Section> sections = gather(Args(&selector, 1));
  return sections.empty() ? std::string() : sections.front().fields.at(name);
}

Result<> Info::info(Call& call) const {
  std::string text;
  for (const auto& [title, fields] : gather(call.args_from(1))) {
    text += fmt::format("{}# {}\r\n", text.empty() ? "" : "\r\n", title);
    for (const auto& [name, value] : fields) {
      append_on_one_line(text, name);
      text += ':';
      append_on_one_line(text, value);
      text += "\r\n";
    }
  }
  call.out().verbatim(text);
  return {};
}

void Info::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "info",
              .run = method<&Info::info>,
              .arity = -1,
              .flags = kLoading | kStale,
              .usage = "[section ...]",
              .summary = "Reports the server's state and counters.",
              .tips = "nondeterministic_output request_policy:all_shards response_policy:special"},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_DANGEROUS);
}

}  // namespace keel::kernel
