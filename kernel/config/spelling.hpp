// Users' words, in files and in messages.
#pragma once

#include <span>
#include <string>

#include "keel/text.hpp"

namespace keel::kernel {

// A line as `as_line` would write its words, so that lines which mean the same are equal.
std::string tidy_line(Bytes line);

// Any bytes for a message: always in quotes, and cut short if it is long.
std::string cited(Bytes text);

// "; did you mean 'NAME'?" with the nearest of the names, or nothing if none is near.
std::string suggestion(Bytes word, std::span<const Bytes> names);

}  // namespace keel::kernel
