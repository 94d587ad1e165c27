// Hooks made of lambdas. Each is a member of the module, given to Manifest::add:
//
//   Gate gate_{{.stage = KEEL_STAGE_WRITE,
//               .any_flags = kWrite,
//               .check = [this](Call& call) { return check(call); }}};
//
// The ABI headers say when each callback runs; one that is left out is never called.
#pragma once

#include <functional>

#include "keel/call.hpp"

namespace keel {

// Holds the callbacks of a hook and the C table that leads to them, and so stays where it is.
template <class Table, class Callbacks>
class Hook {
 public:
  Hook(const Hook&) = delete;
  Hook& operator=(const Hook&) = delete;

  const Table* table() const { return &table_; }

 protected:
  explicit Hook(Callbacks callbacks) : callbacks_(std::move(callbacks)) {
    table_.size = sizeof table_;
    table_.context = &callbacks_;
  }
  ~Hook() = default;

  // Points a function of the table to the callback `kCallback`, if there is one.
  template <auto kCallback, class Returned, class... Arguments>
  void forward(Returned (*&function)(void*, Arguments...)) {
    if (!(callbacks_.*kCallback)) return;
    function = [](void* context, Arguments... arguments) noexcept -> Returned {
      return (static_cast<Callbacks*>(context)->*kCallback)(arguments...);
    };
  }

  Table table_{};
  Callbacks callbacks_;
};

// A hook that is silent until it is armed, which may happen from the module's `start` on.
template <class Table, class Callbacks>
class ArmedHook : public Hook<Table, Callbacks> {
 public:
  void arm(bool armed = true) const { api.hooks->arm(api.host, this->table(), armed); }

  // Gates and observers only.
  void arm_for(keel_client* client, bool armed = true) const {
    api.hooks->arm_for(client, this->table(), armed);
  }

 protected:
  using Hook<Table, Callbacks>::Hook;
};

// What a gate says of a call that it does not refuse.
enum class Verdict : uint8_t {
  kPass,
  kHandled,  // the gate has answered it or parked it
};

struct GateSpec {
  keel_stage stage = KEEL_STAGE_ACCESS;
  uint32_t any_flags = 0;
  uint32_t no_flags = 0;
  const char* command = nullptr;
  std::function<Result<Verdict>(Call&)> check = {};

  // An error that it returns is sent in place of the one given.
  std::function<Result<>(Call&, Bytes error)> refused = {};
};

struct Gate : ArmedHook<keel_gate, GateSpec> {
  static constexpr const char* kId = KEEL_GATE;
  explicit Gate(GateSpec spec);
};

struct ObserverSpec {
  std::function<void(const keel_call*)> starting = {};
  std::function<void(const keel_report*)> finished = {};
};

struct Observer : ArmedHook<keel_observer, ObserverSpec> {
  static constexpr const char* kId = KEEL_OBSERVER;
  explicit Observer(ObserverSpec spec);
};

struct StamperSpec {
  std::function<uint32_t()> created = {};
  std::function<uint32_t(uint32_t stamp)> touched = {};
};

struct Stamper : ArmedHook<keel_stamper, StamperSpec> {
  static constexpr const char* kId = KEEL_STAMPER;
  explicit Stamper(StamperSpec spec);
};

struct KeyListenerSpec {
  std::function<void(const keel_key_event*)> key_changed = {};
  std::function<void(int db)> flushing = {};
  std::function<void(int first, int second)> swapping = {};
};

struct KeyListener : ArmedHook<keel_key_listener, KeyListenerSpec> {
  static constexpr const char* kId = KEEL_KEY_LISTENER;
  explicit KeyListener(KeyListenerSpec spec);
};

struct EffectSubscriberSpec {
  uint32_t leaves_out = 0;
  std::function<void(Bytes unit)> receive = {};
  std::function<uint64_t()> commit = {};
};

struct EffectSubscriber : ArmedHook<keel_effect_subscriber, EffectSubscriberSpec> {
  static constexpr const char* kId = KEEL_EFFECT_SUBSCRIBER;
  explicit EffectSubscriber(EffectSubscriberSpec spec);
};

// Takes named figures; see abi/info.h.
class Fields {
 public:
  Fields(keel_fields* fields) : fields_(fields) {}

  keel_fields* abi() const { return fields_; }
  void set(Bytes name, Bytes value) const { fields_->set(fields_, to_abi(name), to_abi(value)); }
  void set(Bytes name, std::integral auto value) const { set(name, Digits(+value)); }

 private:
  keel_fields* fields_;
};

struct InfoSourceSpec {
  const char* section = nullptr;
  bool on_request = false;
  std::function<void(Fields)> write = {};
  std::function<void()> reset = {};
};

struct InfoSource : Hook<keel_info_source, InfoSourceSpec> {
  static constexpr const char* kId = KEEL_INFO_SOURCE;
  explicit InfoSource(InfoSourceSpec spec);
};

struct ClientListenerSpec {
  std::function<void(keel_client*)> connected = {};
  std::function<void(keel_client*)> closed = {};
  std::function<void(keel_client*)> reset = {};
  std::function<void(const keel_client*, Fields)> describe = {};
  std::function<size_t(const keel_client*)> memory = {};
};

struct ClientListener : Hook<keel_client_listener, ClientListenerSpec> {
  static constexpr const char* kId = KEEL_CLIENT_LISTENER;
  explicit ClientListener(ClientListenerSpec spec);
};

struct ServerListenerSpec {
  std::function<void()> upkeep = {};
  std::function<void()> turn_ending = {};
  std::function<bool()> delays_shutdown = {};
  std::function<void()> shutdown_delay_ended = {};
  std::function<Result<>(uint32_t flags)> shutting_down = {};
};

struct ServerListener : Hook<keel_server_listener, ServerListenerSpec> {
  static constexpr const char* kId = KEEL_SERVER_LISTENER;
  explicit ServerListener(ServerListenerSpec spec);
};

struct ToolSpec {
  const char* name = nullptr;
  const char* usage = nullptr;
  const char* summary = nullptr;
  std::function<int(Args)> run = {};
};

struct Tool : Hook<keel_tool, ToolSpec> {
  static constexpr const char* kId = KEEL_TOOL;
  explicit Tool(ToolSpec spec);
};

}  // namespace keel
