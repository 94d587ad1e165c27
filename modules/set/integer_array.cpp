#include "integer_array.hpp"

namespace keel::set {
namespace {

// The low bytes come first, so they alone are the narrower integer.
void write_integer(char* out, int64_t integer, size_t width) {
  static_assert(std::endian::native == std::endian::little);
  std::memcpy(out, &integer, width);
}

}  // namespace

bool IntegerArray::has_room_for(int64_t integer) const {
  return (size() + 1) * width_of(form_with(integer)) <= spill::kMostBytes;
}

void IntegerArray::insert(Key& key, int64_t integer) {
  const size_t index = IntegerArray(key.value()).locate(integer).index;
  const uint8_t form = IntegerArray(key.value()).form_with(integer);
  if (form != spill::contents(key.value()).form()) widen(key, form);
  const size_t width = width_of(form);
  write_integer(spill::splice(key, index * width, 0, width), integer, width);
}

bool IntegerArray::erase(Key& key, Bytes member) {
  const auto integer = parse_integer(member);
  if (!integer) return false;
  const IntegerArray array(key.value());
  const auto [index, is_there] = array.locate(*integer);
  if (is_there) spill::splice(key, index * array.width(), array.width(), 0);
  return is_there;
}

void IntegerArray::widen(Key& key, uint8_t form) {
  const Value old = spill::contents(key.value());
  const size_t count = IntegerArray(old).size();
  const size_t width = width_of(form);
  const keel_value narrow{spill::resize(key, form, count * width),
                          static_cast<uint32_t>(old.size()), old.form()};
  // From the back, so that no integer is overwritten before it is read.
  for (size_t index = count; index-- > 0;) {
    write_integer(narrow.payload + index * width, IntegerArray(narrow).at(index), width);
  }
}

IntegerArray::Position IntegerArray::locate(int64_t integer) const {
  size_t low = 0;
  for (size_t high = size(); low < high;) {
    const size_t middle = (low + high) / 2;
    if (at(middle) < integer) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return {low, low < size() && at(low) == integer};
}

uint8_t IntegerArray::form_with(int64_t integer) const {
  if (!std::in_range<int32_t>(integer)) return kIntegers64;
  return std::max<uint8_t>(value_.form(),
                           std::in_range<int16_t>(integer) ? kIntegers16 : kIntegers32);
}

}  // namespace keel::set
