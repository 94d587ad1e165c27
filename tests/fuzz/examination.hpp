// Tells whether a value that came from outside is as sound as one that commands have built.
#pragma once

#include "session.hpp"

namespace keel::fuzz {

// Reads it in several ways that must agree, copies it, changes it, and takes it apart.
void examine_value(Client& client, const std::string& key);

}  // namespace keel::fuzz
