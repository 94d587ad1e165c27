#include "config/rewrite.hpp"

#include <algorithm>

#include "config/directive_editor.hpp"
#include "config/sources.hpp"
#include "config/spelling.hpp"
#include "config/text_file.hpp"
#include "config/yaml_editor.hpp"
#include "config/yaml_reader.hpp"
#include "config/yaml_tree.hpp"
#include "keel/files.hpp"

namespace keel::kernel {
namespace {

using Texts = std::vector<std::string>;

class Rewriter {
 public:
  Rewriter(const Configuration& running, const Settings& settings, std::string text)
      : running_(running),
        settings_(settings),
        text_(std::move(text)),
        is_yaml_(is_yaml(running.file, text_)) {}

  // Modules come first, since which of them a file lists decides what its settings default to.
  Result<std::string> run() {
    configured_ = KEEL_TRY(requests_of(running_, settings_));
    KEEL_TRY(reread());
    KEEL_TRY(drop_retired_settings());
    KEEL_TRY(reread());
    KEEL_TRY(is_yaml_ ? put_yaml_modules() : put_module_directives());
    KEEL_TRY(reread());
    KEEL_TRY(is_yaml_ ? put_yaml_settings() : put_directives());
    KEEL_TRY(reread());
    if (!missing_modules().empty() || !surplus_modules().empty() || !KEEL_TRY(edits()).empty()) {
      return fail("{} is laid out in a way that cannot be edited safely", running_.file);
    }
    return std::move(text_);
  }

 private:
  struct Edit {
    const keel_setting* setting;
    Texts texts;
    const Request* written;
  };

  Result<> reread() {
    file_ = KEEL_TRY(reread_configuration(running_, text_));
    std::erase_if(file_.defaults, [this](const auto& it) { return settings_.is_retired(it.name); });
    return {};
  }

  std::vector<ModuleChoice> missing_modules() const {
    std::vector<ModuleChoice> missing = running_.modules;
    std::erase_if(missing, [this](const ModuleChoice& module) {
      return std::ranges::any_of(file_.modules, [&](const ModuleChoice& listed) {
        return listed.name == module.name && (module.path.empty() || listed.path == module.path);
      });
    });
    return missing;
  }

  // One that the user has added to the file since the start is left for the next one to load.
  std::vector<ModuleChoice> surplus_modules() const {
    std::vector<ModuleChoice> surplus = file_.modules;
    std::erase_if(surplus, [this](const ModuleChoice& listed) {
      return !running_.unloaded.contains(listed.name);
    });
    return surplus;
  }

  // Without their modules they would stop the next start.
  Result<> drop_retired_settings() {
    DirectiveEditor editor(text_);
    for (const Assignment& it : file_.settings) {
      if (!settings_.is_retired(it.name)) continue;
      if (it.line == 0) {
        return fail("{}: '{}' has to go with its module, but is in an included file", it.origin,
                    it.name);
      }
      is_yaml_ ? KEEL_TRY(remove_yaml(text_, yaml_path_of(it.section, it.name)))
               : editor.remove_line(it.line);
    }
    if (!is_yaml_) text_ = editor.text();
    return {};
  }

  // For the settings to which the file would give another value than they have.
  Result<std::vector<Edit>> edits() {
    written_ = KEEL_TRY(requests_of(file_, settings_));
    std::vector<Edit> edits;
    for (const auto& [name, entry] : settings_.entries()) {
      const keel_setting& setting = *entry.table;
      if (name != setting.name) continue;
      const Request* written = request_for(setting, written_);
      if (has(setting, KEEL_SETTING_ENTRIES)) {
        Texts entries = current_entries(setting, configured_);
        if (sorted(entries) == sorted(tidy_entries(written))) continue;
        edits.push_back({&setting, std::move(entries), written});
      } else if (!settings_.is_current(
                     setting, written != nullptr ? written->texts().front() : setting.initial)) {
        edits.push_back({&setting, {value_of(setting)}, written});
      }
    }
    return edits;
  }

  static Texts sorted(Texts texts) {
    std::ranges::sort(texts);
    return texts;
  }

  // A module's own line goes first. That may uncover the module in a shipped set or an included
  // file.
  Result<> put_module_directives() {
    DirectiveEditor editor(text_);
    for (const ModuleChoice& module : surplus_modules()) editor.remove_lines_of(module.name);
    for (const ModuleChoice& module : missing_modules()) editor.remove_lines_of(module.name);
    text_ = editor.text();
    KEEL_TRY(reread());

    editor = DirectiveEditor(text_);
    for (const ModuleChoice& module : surplus_modules()) editor.leave_out_module(module.name);
    for (const ModuleChoice& module : missing_modules()) editor.add_module(module);
    text_ = editor.text();
    return {};
  }

  Result<> put_directives() {
    DirectiveEditor editor(text_);
    for (auto& [setting, texts, written] : KEEL_TRY(edits())) {
      KEEL_TRY(editor.put(*setting, std::move(texts), written));
    }
    text_ = editor.text();
    return {};
  }

  bool lists_modules() const {
    const Result<YamlNode> root = parse_yaml(text_, running_.file);
    return root && root->find(kModulesKey) != nullptr;
  }

  Result<> put_yaml_modules() {
    const std::vector<ModuleChoice> missing = missing_modules();
    if (missing.empty() && surplus_modules().empty()) return {};
    for (const ModuleChoice& module : surplus_modules()) {
      KEEL_TRY(remove_yaml(text_, {kModulesKey, module.name}));
    }
    for (const ModuleChoice& module : lists_modules() ? missing : running_.modules) {
      KEEL_TRY(put_yaml_module(text_, module.name, module.path));
    }
    return {};
  }

  Result<> put_yaml_settings() {
    const bool has_sections = lists_modules();
    for (const auto& [setting, texts, written] : KEEL_TRY(edits())) {
      YamlPath path =
          yaml_path_of(has_sections ? settings_.entry_of(*setting).module : "", setting->name);
      if (written != nullptr && !written->is_default) {
        const Assignment& old = *written->parts.back().assignment;
        path = yaml_path_of(old.section, old.name);
      }
      KEEL_TRY(put_yaml(text_, path, yaml_value(*setting, texts)));
    }
    return {};
  }

  const Configuration& running_;
  const Settings& settings_;
  std::string text_;
  bool is_yaml_;
  std::vector<Request> configured_;  // by `running_`
  Configuration file_;               // what `text_` asks for
  std::vector<Request> written_;     // by `file_`
};

}  // namespace

Result<> rewrite_file(const Configuration& running, const Settings& settings) {
  if (running.file.empty()) return fail("the server was started without a configuration file");
  // As in Redis, a file that has gone is made anew. It may hold passwords.
  constexpr mode_t kPrivate = 0600;
  const bool is_gone = access(running.file.c_str(), F_OK) != 0 && errno == ENOENT;
  TextFile file = is_gone ? TextFile() : KEEL_TRY(TextFile::read(running.file));
  file.text = KEEL_TRY(Rewriter(running, settings, std::move(file.text)).run());
  const std::string bytes = KEEL_TRY(file.encode());
  if (bytes.size() > kMostConfigurationBytes) {
    return fail("it would be larger than the limit of {} bytes", kMostConfigurationBytes);
  }
  return replace_file(running.file, bytes, kPrivate);
}

Result<std::string> to_yaml(const Configuration& configuration, const Settings& settings) {
  std::string document = fmt::format("{}:\n{}:\n", kServerKey, kModulesKey);
  for (const ModuleChoice& module : configuration.modules) {
    KEEL_TRY(put_yaml_module(document, module.name, module.path));
  }
  for (const Request& request : KEEL_TRY(requests_of(configuration, settings))) {
    const keel_setting& setting = *request.setting;
    KEEL_TRY(put_yaml(document, yaml_path_of(settings.entry_of(setting).module, setting.name),
                      yaml_value(setting, request.texts())));
  }
  return document;
}

}  // namespace keel::kernel
