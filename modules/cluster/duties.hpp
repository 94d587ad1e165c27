// Keeps the rest of the server in line with the state: whom it replicates, whether it takes writes,
// and what it still holds for slots that have gone.
#pragma once

#include <deque>

#include "slot_keys.hpp"

namespace keel::cluster {

class Duties {
 public:
  explicit Duties(const Services& services) : services_(services) {}
  Duties(const Duties&) = delete;
  Duties& operator=(const Duties&) = delete;
  ~Duties();

  Result<> take_charge(const State& state);

  // Tells the state what the server is doing.
  void observe(State& state) const;

  // Their keys are dropped after a short grace, unless the slots are back or being imported by
  // then.
  void abandon(SlotRange slots);
  void end_grace();

  // Does what is called for, unless the server is busy or loading: it is to be called again then.
  void perform(const State& state);

  bool is_pausing() const { return is_pausing_; }

 private:
  struct Abandoned {
    SlotRange slots;
    int64_t due;
  };

  struct Primary {
    bool operator==(const Primary&) const = default;

    Id id;
    std::string ip;
    uint16_t port = 0;
  };

  void replicate(const State& state);
  void drop_abandoned_keys(const State& state);
  void turn_clients_away(const SlotSet& lost, bool is_down) const;

  const Services& services_;
  bool is_in_charge_ = false;
  std::optional<Primary> followed_;
  bool is_pausing_ = false;
  std::deque<Abandoned> abandoned_;
  SlotSet served_;
  bool was_up_ = false;
};

}  // namespace keel::cluster
