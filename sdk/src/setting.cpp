#include "keel/setting.hpp"

#include "keel/abi/clients.h"
#include "keel/api.hpp"
#include "keel/text.hpp"

namespace keel {

Setting::Setting(keel_setting_kind kind, SettingSpec spec) : spec_(std::move(spec)) {
  table_.size = sizeof table_;
  table_.context = this;
  table_.name = spec_.name;
  table_.alias = spec_.alias;
  table_.summary = spec_.summary;
  table_.initial = spec_.initial;
  table_.kind = kind;
  table_.flags = spec_.flags;
  table_.apply_group = spec_.apply_group;
  if (spec_.apply) {
    table_.apply = [](void* context, keel_error* error) noexcept {
      return to_abi(static_cast<Setting*>(context)->spec_.apply(), error);
    };
  }
  if (kind != KEEL_SETTING_TEXT) {
    table_.number = &number_;
    table_.minimum = spec_.minimum;
    table_.maximum = spec_.maximum;
    table_.choices = spec_.choices;
    return;
  }
  table_.set = [](void* context, keel_bytes text, keel_error* error) noexcept {
    auto& self = *static_cast<Setting*>(context);
    Result<std::string> parsed =
        self.spec_.parse ? self.spec_.parse(from_abi(text)) : std::string(from_abi(text));
    if (!parsed) return to_abi(Failure(parsed.error()), error);
    self.text_ = std::move(*parsed);
    return true;
  };
  table_.get = [](void* context) noexcept { return to_abi(static_cast<Setting*>(context)->text_); };
}

PermissionSetting::PermissionSetting(const char* name, const char* summary)
    : Setting(KEEL_SETTING_CHOICE, {.name = name,
                                    .initial = "no",
                                    .summary = summary,
                                    .flags = KEEL_SETTING_FIXED,
                                    .choices = "no yes local"}) {}

bool PermissionSetting::allows(const keel_client* client) const {
  enum Choice : uint8_t { kNo, kYes, kLocal };
  return number_ == kYes || (number_ == kLocal && (client->flags & KEEL_CLIENT_LOCAL) != 0);
}

Result<> PermissionSetting::check(const keel_client* client, Bytes command) const {
  if (allows(client)) return {};
  return fail(
      "ERR {} command not allowed. If the {} option is set to \"local\", you can run it from a "
      "local connection, otherwise you need to set this option in the configuration file, and then "
      "restart the server.",
      command, table()->name);
}

EntriesSetting::EntriesSetting(Spec spec) : spec_(std::move(spec)) {
  table_.size = sizeof table_;
  table_.context = this;
  table_.name = spec_.name;
  table_.summary = spec_.summary;
  table_.kind = KEEL_SETTING_TEXT;
  table_.flags = spec_.flags | KEEL_SETTING_ENTRIES | KEEL_SETTING_WORDS;
  table_.set = [](void* context, keel_bytes text, keel_error* error) noexcept {
    const auto words = split_words(from_abi(text));
    if (!words) return to_abi(fail("a quote is not closed"), error);
    return to_abi(static_cast<EntriesSetting*>(context)->spec_.add(*words), error);
  };
  if (!spec_.lines) return;
  table_.get = [](void* context) noexcept {
    auto& self = *static_cast<EntriesSetting*>(context);
    return to_abi(self.lines_ = self.spec_.lines());
  };
}

std::string setting_text(Bytes name) {
  keel_bytes text{};
  return api.settings->get(api.host, to_abi(name), &text) ? std::string(from_abi(text)) : "";
}

}  // namespace keel
