// Settings that hold their own values; see abi/settings.h. Each is given to Manifest::add:
//
//   NumberSetting limit{{.name = "greeter-limit", .initial = "10", .summary = "..."}};
//   if (count > *limit) ...
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "keel/abi/settings.h"
#include "keel/result.hpp"

namespace keel {

struct SettingSpec {
  const char* name = nullptr;
  const char* alias = nullptr;
  const char* initial = "";
  const char* summary = nullptr;
  uint32_t flags = 0;  // KEEL_SETTING_*
  int64_t minimum = 0;
  int64_t maximum = INT64_MAX;
  const char* choices = nullptr;

  // Text only. Checks the text, may store what it means, and returns it as CONFIG GET prints it.
  std::function<Result<std::string>(Bytes text)> parse = {};

  std::function<Result<>()> apply = {};
  const char* apply_group = nullptr;
};

class Setting {
 public:
  static constexpr const char* kId = KEEL_SETTING;

  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;

  const keel_setting* table() const { return &table_; }

 protected:
  Setting(keel_setting_kind kind, SettingSpec spec);
  ~Setting() = default;

  int64_t number_ = 0;
  std::string text_;

 private:
  SettingSpec spec_;
  keel_setting table_{};
};

template <class T, keel_setting_kind kKind>
struct NumericSetting : Setting {
  explicit NumericSetting(SettingSpec spec) : Setting(kKind, std::move(spec)) {}
  T operator*() const { return static_cast<T>(number_); }

  // For a value that the module itself changes, as when it corrects the one given.
  void set(T value) { number_ = static_cast<int64_t>(value); }
};

using FlagSetting = NumericSetting<bool, KEEL_SETTING_FLAG>;
using NumberSetting = NumericSetting<int64_t, KEEL_SETTING_INTEGER>;
using SizeSetting = NumericSetting<size_t, KEEL_SETTING_BYTES>;

// The enumerators are in the order of `choices`.
template <class Enum>
using ChoiceSetting = NumericSetting<Enum, KEEL_SETTING_CHOICE>;

// Says which clients may do something dangerous: none, all, or those on this machine.
class PermissionSetting : public Setting {
 public:
  PermissionSetting(const char* name, const char* summary);
  bool allows(const keel_client* client) const;

  // The same for a setting that guards this command, with the error that says how to allow it.
  Result<> check(const keel_client* client, Bytes command) const;
};

struct TextSetting : Setting {
  explicit TextSetting(SettingSpec spec) : Setting(KEEL_SETTING_TEXT, std::move(spec)) {}
  const std::string& operator*() const { return text_; }
  const std::string* operator->() const { return &text_; }
  void set(std::string text) { text_ = std::move(text); }
};

// A directive that may be given many times, each with a meaning of its own.
class EntriesSetting {
 public:
  static constexpr const char* kId = KEEL_SETTING;

  struct Spec {
    const char* name = nullptr;
    const char* summary = nullptr;
    uint32_t flags = 0;  // KEEL_SETTING_*

    // Checks and stores one entry, before the module starts.
    std::function<Result<>(const std::vector<std::string>& words)> add = {};

    // Optional. The entries for CONFIG REWRITE: a line each, which split_words reads.
    std::function<std::string()> lines = {};
  };

  explicit EntriesSetting(Spec spec);
  EntriesSetting(const EntriesSetting&) = delete;
  EntriesSetting& operator=(const EntriesSetting&) = delete;

  const keel_setting* table() const { return &table_; }

 private:
  Spec spec_;
  std::string lines_;
  keel_setting table_{};
};

// Any module's setting as CONFIG GET prints it; empty if no loaded module has it.
std::string setting_text(Bytes name);

}  // namespace keel
