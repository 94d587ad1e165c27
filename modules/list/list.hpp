// A list of byte strings. A short one is the key's payload: a count, then a packed run. One that
// outgrows list-max-listpack-size moves into Chunks, and moves back once it is down to half of
// that, so that a list on the edge does not change form with every command.
#pragma once

#include "chunks.hpp"
#include "keel/setting.hpp"
#include "keel/type.hpp"

namespace keel::list {

// Indexes are those of existing elements, and elements given must not be part of the list itself.
class List : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "list", .event_class = 'l'};

  explicit List(const Key& key) : Key(key) {}

  // Replaces a value of any type by an empty list.
  void initialize(int64_t deadline = kNever);

  // A missing key has none.
  size_t size() const { return exists() ? extent_of(value()).count : 0; }
  bool empty() const { return size() == 0; }

  // The element that is `index` steps from one end. Valid until the list changes.
  Element at(End from, size_t index) const;

  // Visits the elements from one end, but for the first `skip`, while `visit` returns true.
  template <std::predicate<Element> Visit>
  void walk(End from, size_t skip, Visit visit) const {
    if (skip < size()) walk(value(), from, skip, visit);
  }

  // Visits the runs that make up the list, from the front.
  template <std::invocable<CountedRun> Visit>
  void for_each_run(Visit visit) const {
    value().is_boxed() ? value().box<Chunks>()->for_each_run(visit) : visit(run_of(value()));
  }
  size_t run_count() const { return value().is_boxed() ? value().box<Chunks>()->chunk_count() : 1; }

  // Fails if any of these is too long to be an element.
  static Result<> check_sizes(Args elements);

  void push(End end, const Element& element) { insert(end == End::kFront ? 0 : size(), element); }

  // `index` may also be the size of the list.
  void insert(size_t index, const Element& element);

  // Adds a whole run, whose elements are canonical, at the back.
  void append(CountedRun run);

  void replace(size_t index, const Element& element);

  // Removes `count` elements, which the list has, from one end.
  void drop(End end, size_t count);

  // Removes the first `most` elements equal to `unwanted`, counted from one end. Returns how many.
  size_t remove_equal(const Element& unwanted, End from, size_t most);

  static inline const NumberSetting* size_setting = nullptr;

  static const char* encoding(Value value) { return value.is_boxed() ? "quicklist" : "listpack"; }
  static void digest(Value value, Digest digest);
  static void release(Value value);
  static size_t effort(Value value);
  static void clone(Value value);
  static size_t memory(Value value, size_t samples);
  static void compact(Value value, const Mover& mover);

 private:
  enum Form : uint8_t { kPacked, kChunked = kBoxed };
  using Count = uint16_t;

  static CountedRun run_of(Value value) {
    return {value.bytes().substr(sizeof(Count)), load<Count>(value.data())};
  }
  static Extent extent_of(Value value) {
    return value.is_boxed() ? value.box<Chunks>()->extent() : run_of(value).extent();
  }

  template <class Visit>
  static void walk(Value value, End from, size_t skip, Visit& visit) {
    if (value.is_boxed()) {
      value.box<Chunks>()->walk(from, skip, visit);
    } else {
      run_of(value).walk(from, skip, visit);
    }
  }

  // The chunks, or null if the list is packed and can stay so with `added`.
  Chunks* chunks_for(Extent added);
  void pack_if_small();

  // Replaces part of the packed run by room for other elements, and returns that room.
  char* splice_run(size_t offset, Extent removed, Extent added);
};

}  // namespace keel::list
