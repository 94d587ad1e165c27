#include "values.hpp"

#include <algorithm>
#include <span>

#include "payload.hpp"

namespace keel::rdb {

const keel_codec* codec_of(const keel_type* type) {
  return find_table_if<keel_codec>(KEEL_CODEC,
                                   [type](const keel_codec& codec) { return codec.type == type; });
}

const keel_codec* codec_reading(uint8_t tag) {
  return find_table_if<keel_codec>(KEEL_CODEC, [tag](const keel_codec& codec) {
    return std::ranges::count(std::span(codec.tags, codec.tag_count), tag) > 0;
  });
}

int version_for(uint8_t tag) {
  constexpr uint8_t kFirstOfVersion11 = 20;
  constexpr uint8_t kFirstOfVersion12 = 22;
  return tag >= kFirstOfVersion12 ? 12 : tag >= kFirstOfVersion11 ? 11 : kBaseVersion;
}

}  // namespace keel::rdb
