#include "exposition.hpp"

#include <algorithm>
#include <array>

#include "keel/numbers.hpp"
#include "keel/text.hpp"
#include "metric_names.hpp"

namespace keel::metrics {
namespace {

// Fields whose names end in what is better a label.
struct Series {
  Bytes section;
  Bytes prefix;
  Bytes name;
  Bytes label;
  Bytes item_label = {};  // if the names of its items are labels too
};

constexpr auto kSeries = std::to_array<Series>({
    {"Commandstats", "cmdstat_", "command", "command"},
    {"Errorstats", "errorstat_", "errors", "code"},
    {"Latencystats", "latency_percentiles_usec_", "command_latency_usec", "command", "percentile"},
    {"Keyspace", "db", "db", "db"},
    {"Memory", "mem_module_", "module_memory_bytes", "module"},
});

// The format has escapes for three characters, and a page that is not UTF-8 is refused as a whole.
// So any other byte that is not printable ASCII is spelt out.
std::string escape(Bytes text) {
  std::string escaped;
  for (const char byte : text) {
    if (byte == '"' || byte == '\\') {
      escaped += {'\\', byte};
    } else if (byte == '\n') {
      escaped += "\\n";
    } else if (byte >= ' ' && byte <= '~') {
      escaped += byte;
    } else {
      escaped += fmt::format(R"(\\x{:02x})", static_cast<uint8_t>(byte));
    }
  }
  return escaped;
}

std::string with_label(Bytes labels, Bytes name, Bytes value) {
  return fmt::format("{}{}{}=\"{}\"", labels, labels.empty() ? "" : ",", name, escape(value));
}

// Only a plain decimal counts, since a hexadecimal id may happen to read as a number.
std::optional<double> number_in(Bytes value) {
  constexpr size_t kLongestNumber = 24;
  if (value.ends_with('%')) value.remove_suffix(1);
  if (value.size() > kLongestNumber || value.find_first_not_of("-.0123456789") != Bytes::npos) {
    return std::nullopt;
  }
  return parse_real(value);
}

// Visits the items of a value such as "keys=3,expires=0".
template <class Visit>
void for_each_item(Bytes value, Visit visit) {
  while (!value.empty()) {
    const Bytes item = take_until(value, ",");
    const size_t sign = item.find('=');
    if (sign != Bytes::npos) visit(item.substr(0, sign), item.substr(sign + 1));
  }
}

// Help has other escapes than labels, and a title needs none of those characters.
std::string help_for(Bytes section) {
  std::string title(section);
  std::erase_if(title, [](char byte) { return byte < ' ' || byte > '~' || byte == '\\'; });
  return fmt::format("From the section {} of INFO.", title);
}

bool has_items(Bytes value) {
  const size_t sign = value.find_first_of("=/ ");
  return sign != Bytes::npos && value[sign] == '=';
}

}  // namespace

void Exposition::add(Bytes section, Bytes field, Bytes value) {
  // These repeat other fields: sizes in words, and the modules, which have a figure of memory each.
  if (field.ends_with("_human") || field == "module") return;

  const auto* known = std::ranges::find_if(kSeries, [&](const Series& series) {
    return series.section == section && field.starts_with(series.prefix);
  });
  if (known == kSeries.end() && !has_items(value)) {
    return add_sample(section, std::string(field), "", value);
  }
  const Series series = known != kSeries.end() ? *known : Series{section, "", section, "field"};
  const std::string name(series.name);
  const std::string labels = with_label("", series.label, field.substr(series.prefix.size()));
  if (!has_items(value)) return add_sample(section, name, labels, value);

  for_each_item(value, [&](Bytes item, Bytes figure) {
    if (series.item_label.empty()) {
      add_sample(section, fmt::format("{}_{}", name, item), labels, figure);
    } else {
      add_sample(section, name, with_label(labels, series.item_label, item), figure);
    }
  });
}

void Exposition::add_sample(Bytes section, std::string name, std::string labels, Bytes value) {
  const std::optional<double> number = number_in(value);
  if (!number) {
    name += "_info";
    labels = with_label(labels, "value", value);
  }
  const Metric metric = metric_for(name);
  Family& family = families_[metric.name];
  if (family.values.empty()) {
    family.help = help_for(section);
    family.type = metric.type;
  }
  // Fifteen digits hide the error of scaling.
  family.values.emplace(std::move(labels),
                        number ? fmt::format("{:.15g}", *number * metric.scale) : "1");
}

std::string Exposition::text() const {
  std::string text;
  for (const auto& [name, family] : families_) {
    text += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, family.help, family.type);
    for (const auto& [labels, value] : family.values) {
      text += labels.empty() ? fmt::format("{} {}\n", name, value)
                             : fmt::format("{}{{{}}} {}\n", name, labels, value);
    }
  }
  return text;
}

}  // namespace keel::metrics
