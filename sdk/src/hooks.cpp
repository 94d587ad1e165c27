#include "keel/hooks.hpp"

namespace keel {

Gate::Gate(GateSpec spec) : ArmedHook(std::move(spec)) {
  table_.stage = callbacks_.stage;
  table_.any_flags = callbacks_.any_flags;
  table_.no_flags = callbacks_.no_flags;
  table_.command = callbacks_.command;
  table_.check = [](void* context, keel_call* raw) noexcept {
    Call call(raw);
    const Result<Verdict> verdict = static_cast<GateSpec*>(context)->check(call);
    if (!verdict) api.calls->fail(raw, to_abi(verdict.error().message));
    return verdict == Verdict::kPass;
  };
  if (!callbacks_.refused) return;
  table_.refused = [](void* context, keel_call* raw, keel_bytes error) noexcept {
    Call call(raw);
    const Result<> result = static_cast<GateSpec*>(context)->refused(call, from_abi(error));
    if (!result) api.calls->fail(raw, to_abi(result.error().message));
  };
}

Observer::Observer(ObserverSpec spec) : ArmedHook(std::move(spec)) {
  forward<&ObserverSpec::starting>(table_.starting);
  forward<&ObserverSpec::finished>(table_.finished);
}

Stamper::Stamper(StamperSpec spec) : ArmedHook(std::move(spec)) {
  forward<&StamperSpec::created>(table_.created);
  forward<&StamperSpec::touched>(table_.touched);
}

KeyListener::KeyListener(KeyListenerSpec spec) : ArmedHook(std::move(spec)) {
  forward<&KeyListenerSpec::key_changed>(table_.key_changed);
  forward<&KeyListenerSpec::flushing>(table_.flushing);
  forward<&KeyListenerSpec::swapping>(table_.swapping);
}

EffectSubscriber::EffectSubscriber(EffectSubscriberSpec spec) : ArmedHook(std::move(spec)) {
  table_.leaves_out = callbacks_.leaves_out;
  table_.receive = [](void* context, keel_bytes unit) noexcept {
    static_cast<EffectSubscriberSpec*>(context)->receive(from_abi(unit));
  };
  forward<&EffectSubscriberSpec::commit>(table_.commit);
}

InfoSource::InfoSource(InfoSourceSpec spec) : Hook(std::move(spec)) {
  table_.section = callbacks_.section;
  table_.on_request = callbacks_.on_request;
  forward<&InfoSourceSpec::write>(table_.write);
  forward<&InfoSourceSpec::reset>(table_.reset);
}

ClientListener::ClientListener(ClientListenerSpec spec) : Hook(std::move(spec)) {
  forward<&ClientListenerSpec::connected>(table_.connected);
  forward<&ClientListenerSpec::closed>(table_.closed);
  forward<&ClientListenerSpec::reset>(table_.reset);
  forward<&ClientListenerSpec::describe>(table_.describe);
  forward<&ClientListenerSpec::memory>(table_.memory);
}

ServerListener::ServerListener(ServerListenerSpec spec) : Hook(std::move(spec)) {
  forward<&ServerListenerSpec::upkeep>(table_.upkeep);
  forward<&ServerListenerSpec::turn_ending>(table_.turn_ending);
  forward<&ServerListenerSpec::delays_shutdown>(table_.delays_shutdown);
  forward<&ServerListenerSpec::shutdown_delay_ended>(table_.shutdown_delay_ended);
  if (!callbacks_.shutting_down) return;
  table_.shutting_down = [](void* context, uint32_t flags, keel_error* error) noexcept {
    return to_abi(static_cast<ServerListenerSpec*>(context)->shutting_down(flags), error);
  };
}

Tool::Tool(ToolSpec spec) : Hook(std::move(spec)) {
  table_.name = callbacks_.name;
  table_.usage = callbacks_.usage;
  table_.summary = callbacks_.summary;
  table_.run = [](void* context, const keel_bytes* args, size_t count) noexcept {
    return static_cast<ToolSpec*>(context)->run(Args(args, count));
  };
}

}  // namespace keel
