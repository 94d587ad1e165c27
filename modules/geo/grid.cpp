#include "grid.hpp"

#include <string_view>

namespace keel::geo {
namespace {

constexpr int kBits = 26;
constexpr double kCells = 1 << kBits;

// One side of the map, from `-limit` to `limit` degrees.
struct Axis {
  double limit;

  // Degrees beyond an end count as that end.
  uint32_t cell_of(double degrees) const {
    return static_cast<uint32_t>((std::clamp(degrees, -limit, limit) + limit) / (2 * limit) *
                                 kCells);
  }

  double middle_of(uint32_t cell) const {
    const auto edge = [this](double index) { return -limit + index / kCells * (2 * limit); };
    return std::clamp((edge(cell) + edge(cell + 1.0)) / 2, -limit, limit);
  }

  double cell_size(int dropped_bits) const { return std::ldexp(2 * limit, dropped_bits - kBits); }
};

constexpr Axis kLongitudes{kMaxLongitude};
constexpr Axis kLatitudes{kMaxLatitude};

// Mask i keeps every other run of 2^i bits.
constexpr std::array<uint64_t, 6> kMasks{0x5555555555555555, 0x3333333333333333,
                                         0x0f0f0f0f0f0f0f0f, 0x00ff00ff00ff00ff,
                                         0x0000ffff0000ffff, 0x00000000ffffffff};

// Moves bit i to bit 2i.
uint64_t spread(uint64_t bits) {
  for (int i = 4; i >= 0; --i) bits = (bits | bits << (1 << i)) & kMasks[i];
  return bits;
}

// Moves bit 2i to bit i.
uint32_t gather(uint64_t bits) {
  bits &= kMasks[0];
  for (int i = 0; i <= 4; ++i) bits = (bits | bits >> (1 << i)) & kMasks[i + 1];
  return static_cast<uint32_t>(bits);
}

uint64_t interleave(uint32_t column, uint32_t row) { return spread(column) << 1 | spread(row); }

}  // namespace

uint64_t to_hash(Point point) {
  return interleave(kLongitudes.cell_of(point.longitude), kLatitudes.cell_of(point.latitude));
}

uint64_t to_hash(double score) {
  if (score >= 0) return score < 0x1p64 ? static_cast<uint64_t>(score) : 0;
  return static_cast<uint64_t>(static_cast<int64_t>(std::max(score, -0x1p63)));
}

Point to_point(uint64_t hash) {
  return {kLongitudes.middle_of(gather(hash >> 1)), kLatitudes.middle_of(gather(hash))};
}

std::array<char, 11> to_text(Point point) {
  constexpr std::string_view kAlphabet = "0123456789bcdefghjkmnpqrstuvwxyz";
  constexpr Axis kPoleToPole{90};
  const uint64_t hash =
      interleave(kLongitudes.cell_of(point.longitude), kPoleToPole.cell_of(point.latitude));
  std::array<char, 11> text{};
  for (int i = 0; i < 10; ++i) text[i] = kAlphabet[hash >> (2 * kBits - 5 * (i + 1)) & 31];
  // The two bits that are left do not fill a letter.
  text.back() = kAlphabet[0];
  return text;
}

std::vector<HashRange> cover(Point centre, Point reach) {
  // In the finest grid whose cells are as large as the reach, three columns and rows are enough.
  int dropped = 0;
  while (dropped < kBits - 1 && (kLongitudes.cell_size(dropped) < reach.longitude ||
                                 kLatitudes.cell_size(dropped) < reach.latitude)) {
    ++dropped;
  }

  std::vector<HashRange> cells;
  const uint32_t south = kLatitudes.cell_of(centre.latitude - reach.latitude) >> dropped;
  const uint32_t north = kLatitudes.cell_of(centre.latitude + reach.latitude) >> dropped;
  for (const double turn : {-2 * kMaxLongitude, 0.0, 2 * kMaxLongitude}) {
    const double west = centre.longitude - reach.longitude + turn;
    const double east = centre.longitude + reach.longitude + turn;
    if (east < -kMaxLongitude || west > kMaxLongitude) continue;
    for (uint32_t column = kLongitudes.cell_of(west) >> dropped;
         column <= kLongitudes.cell_of(east) >> dropped; ++column) {
      for (uint32_t row = south; row <= north; ++row) {
        const uint64_t cell = interleave(column, row);
        cells.push_back({cell << 2 * dropped, (cell + 1) << 2 * dropped});
      }
    }
  }

  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  const uint64_t middle = to_hash(centre);
  const auto own = std::ranges::upper_bound(cells, middle, {}, &HashRange::high);
  std::rotate(cells.begin(), own, own + 1);
  return cells;
}

}  // namespace keel::geo
