#include "config/yaml_reader.hpp"

#include <array>

#include "config/directives.hpp"
#include "config/spelling.hpp"
#include "config/yaml_tree.hpp"

namespace keel::kernel {
namespace {

using Kind = YamlNode::Kind;

constexpr Bytes kIgnoreKey = "ignore-settings-of";

class Reader {
 public:
  Reader(const YamlSource& source, Statements& statements)
      : source_(source), statements_(statements) {}

  Result<> read(const YamlNode& root) {
    return for_each_pair(root, "the file", [this](const YamlNode& key, const YamlNode& value) {
      return read_section(key, value);
    });
  }

 private:
  std::string origin(const YamlNode& node) const {
    return fmt::format("{}:{}", source_.name, node.line);
  }

  template <class Visit>
  Result<> for_each_pair(const YamlNode& map, Bytes what, Visit visit) const {
    if (map.kind == Kind::kList || map.kind == Kind::kScalar) {
      return fail("{}: {} must hold 'name: value' pairs, not {}", origin(map), what,
                  map.kind == Kind::kList ? "a list; write 'name:' in place of '- name'"
                                          : "text; is a colon missing, or the space after it?");
    }
    for (size_t i = 0; i < map.children.size(); i += 2) {
      KEEL_TRY(visit(map.children[i], map.children[i + 1]));
    }
    return {};
  }

  Result<> read_section(const YamlNode& section, const YamlNode& pairs) {
    if (section.text == kServerKey) {
      return for_each_pair(pairs, "'server'", [this](const YamlNode& key, const YamlNode& value) {
        return read_setting(key, value, "");
      });
    }
    if (section.text == kModulesKey) {
      statements_.listed_modules.emplace();
      return for_each_pair(pairs, "'modules'", [this](const YamlNode& key, const YamlNode& value) {
        return read_module(key, value);
      });
    }
    if (section.text == kIgnoreKey) return read_ignored(section, pairs);
    const std::string hint =
        suggestion(section.text, std::array<Bytes, 3>{kServerKey, kModulesKey, kIgnoreKey});
    return fail("{}: unknown section {}{}", origin(section), cited(section.text),
                hint.empty() ? "; indent it under 'server' or 'modules'" : hint);
  }

  Result<> read_ignored(const YamlNode& key, const YamlNode& list) {
    if (list.kind != Kind::kList) {
      return fail("{}: '{}' takes a list of modules, as in [one, other]", origin(key), kIgnoreKey);
    }
    for (const YamlNode& item : list.children) statements_.ignored_modules.push_back(item.text);
    return {};
  }

  Result<> read_module(const YamlNode& name, const YamlNode& pairs) {
    ModuleChoice& module =
        statements_.listed_modules->emplace_back(ModuleChoice{name.text, "", origin(name)});
    const auto read_pair = [&](const YamlNode& key, const YamlNode& value) -> Result<> {
      if (key.text != kPathKey) return read_setting(key, value, name.text);
      if (value.text.empty()) return fail("{}: 'path' must name a file", origin(key));
      module.path = path_from(source_.folder, value.text);
      return {};
    };
    if (pairs.kind == Kind::kScalar) {
      return fail(
          "{}: {} stands for a module, and takes only 'name: value' pairs; a listed module is on, "
          "and other settings go under 'server'",
          origin(name), cited(name.text));
    }
    return for_each_pair(pairs, "module " + cited(name.text), read_pair);
  }

  Result<> read_setting(const YamlNode& key, const YamlNode& value, const std::string& section) {
    const bool is_list = value.kind == Kind::kList;
    Assignment assignment{
        .name = key.text,
        .words = {},
        .origin = origin(key),
        .form = is_list ? Assignment::Form::kYamlList : Assignment::Form::kYamlScalar,
        .section = section,
        .line = source_.is_main_file ? key.line : 0};
    for (const YamlNode& item : is_list ? std::span(value.children) : std::span(&value, 1)) {
      // To take it as empty would turn a password that starts with '#' into none.
      if (item.kind == Kind::kNull) {
        return fail(
            "{}: {} has no value; write \"\" for an empty one, and quote one that has a '#'",
            origin(key), cited(key.text));
      }
      if (item.kind != Kind::kScalar) {
        return fail("{}: {} takes a value, not {}; check the indentation", origin(key),
                    cited(key.text), item.kind == Kind::kMap ? "a nested map" : "a nested list");
      }
      assignment.words.push_back(item.text);
    }
    statements_.settings.push_back(std::move(assignment));
    return {};
  }

  const YamlSource& source_;
  Statements& statements_;
};

}  // namespace

Result<> read_yaml(Bytes text, const YamlSource& source, Statements& statements) {
  KEEL_TRY(require_utf8(text, source.name));
  return Reader(source, statements).read(KEEL_TRY(parse_yaml(text, source.name)));
}

}  // namespace keel::kernel
