#include "config/yaml_editor.hpp"

#include <span>

#include "config/text_file.hpp"
#include "config/yaml_reader.hpp"
#include "config/yaml_tree.hpp"

namespace keel::kernel {
namespace {

using Kind = YamlNode::Kind;
using Keys = std::span<const std::string>;

constexpr size_t kIndent = 2;

size_t line_start(Bytes document, size_t at) { return document.substr(0, at).rfind('\n') + 1; }
size_t column(Bytes document, const YamlNode& node) {
  return node.start - line_start(document, node.start);
}
size_t next_line(Bytes document, size_t at) {
  return std::min(document.find('\n', at), document.size() - 1) + 1;
}

std::string as_block(Keys keys, Bytes value, size_t indent) {
  const std::string start = std::string(indent, ' ') + yaml_scalar(keys[0]);
  if (keys.size() > 1) return start + ":\n" + as_block(keys.subspan(1), value, indent + kIndent);
  return fmt::format("{}:{}{}\n", start, value.empty() ? "" : " ", value);
}

std::string as_flow(Keys keys, Bytes value) {
  if (keys.size() == 1) return fmt::format("{}: {}", yaml_scalar(keys[0]), value);
  return fmt::format("{}: {{{}}}", yaml_scalar(keys[0]), as_flow(keys.subspan(1), value));
}

// The comments between a key and the end of its value, each on a line of its own.
std::string comments_within(Bytes document, const YamlNode& key, const YamlNode& value) {
  std::string comments;
  size_t at = key.end;
  const auto collect_until = [&](size_t end) {
    for (Bytes gap = document.substr(at, end - at); !gap.empty();) {
      const Bytes line = take_line(gap);
      if (const size_t mark = line.find('#'); mark != Bytes::npos) {
        comments.append(column(document, key), ' ').append(line.substr(mark)) += '\n';
      }
    }
  };
  for (const YamlNode& item :
       value.kind == Kind::kList ? std::span(value.children) : std::span(&value, 1)) {
    collect_until(item.start);
    at = item.end;
  }
  collect_until(value.end);
  return comments;
}

void replace(std::string& document, const YamlNode& key, const YamlNode& old, Bytes value) {
  const std::string comments = comments_within(document, key, old);
  document.replace(key.end, old.end - key.end, fmt::format(": {}", value));
  document.insert(line_start(document, key.start), comments);
}

void add_to_map(std::string& document, const YamlNode& map, Keys keys, Bytes value) {
  if (!map.is_flow) {
    document.insert(next_line(document, map.end),
                    as_block(keys, value, column(document, map.children.front())));
  } else if (map.children.empty()) {
    document.insert(map.start + 1, as_flow(keys, value));
  } else {
    const YamlNode& last = map.children.back();
    document.insert(last.end, (last.kind == Kind::kNull ? " , " : ", ") + as_flow(keys, value));
  }
}

void put_in_map(std::string& document, const YamlNode& map, Keys keys, Bytes value) {
  const size_t position = map.position_of(keys[0]);
  if (position == 0) return add_to_map(document, map, keys, value);
  const YamlNode& key = map.children[position - 1];
  const YamlNode& old = map.children[position];
  const Keys rest = keys.subspan(1);
  if (rest.empty()) {
    replace(document, key, old, value);
  } else if (old.kind == Kind::kMap) {
    put_in_map(document, old, rest, value);
  } else if (map.is_flow) {
    replace(document, key, old, "{" + as_flow(rest, value) + "}");
  } else {
    document.insert(next_line(document, old.end),
                    as_block(rest, value, column(document, key) + kIndent));
    document.replace(key.end, old.end - key.end, ":");
  }
}

// `position` is that of the value.
void remove_from_map(std::string& document, const YamlNode& map, size_t position) {
  const std::vector<YamlNode>& nodes = map.children;
  size_t start = nodes[position - 1].start;
  size_t end = nodes[position].end;
  if (!map.is_flow) {
    start = line_start(document, start);
    end = next_line(document, end);
  } else if (position + 1 < nodes.size()) {
    end = nodes[position + 1].start;
  } else {
    if (position > 1) start = document.find(',', nodes[position - 2].end);
    end = map.end - 1;
  }
  document.erase(start, end - start);
}

}  // namespace

YamlPath yaml_path_of(Bytes module, Bytes setting) {
  if (module.empty()) return {kServerKey, std::string(setting)};
  return {kModulesKey, std::string(module), std::string(setting)};
}

std::string yaml_value(const keel_setting& setting, const std::vector<std::string>& texts) {
  std::string value;
  for (const std::string& text : texts) value += (value.empty() ? "" : ", ") + yaml_scalar(text);
  return (setting.flags & KEEL_SETTING_ENTRIES) != 0 ? "[" + value + "]" : value;
}

Result<> put_yaml(std::string& document, const YamlPath& path, Bytes value) {
  const YamlNode root = KEEL_TRY(parse_yaml(document, "the new text"));
  if (root.kind == Kind::kMap) {
    put_in_map(document, root, path, value);
  } else {
    document += as_block(path, value, 0);
  }
  return {};
}

Result<> remove_yaml(std::string& document, const YamlPath& path) {
  const YamlNode root = KEEL_TRY(parse_yaml(document, "the new text"));
  const YamlNode* map = &root;
  for (size_t depth = 0; map != nullptr && depth + 1 < path.size(); ++depth)
    map = map->find(path[depth]);
  if (const size_t position = map != nullptr ? map->position_of(path.back()) : 0) {
    remove_from_map(document, *map, position);
  }
  return {};
}

Result<> put_yaml_module(std::string& document, const std::string& name, Bytes library) {
  if (library.empty()) return put_yaml(document, {kModulesKey, name}, "");
  return put_yaml(document, yaml_path_of(name, kPathKey), yaml_scalar(library));
}

}  // namespace keel::kernel
