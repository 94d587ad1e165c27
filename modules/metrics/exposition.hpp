// Writes the fields of INFO in Prometheus's text format, version 0.0.4.
//
//   connected_clients:3           keel_connected_clients 3
//   role:master                   keel_role_info{value="master"} 1
//   cmdstat_get:calls=7,...       keel_command_calls_total{command="get"} 7
//   slave0:lag=1,...              keel_replication_lag{field="slave0"} 1
#pragma once

#include <map>
#include <string>

#include "keel/bytes.hpp"

namespace keel::metrics {

class Exposition {
 public:
  // Takes any bytes. Of fields that come to the same series, the first is kept.
  void add(Bytes section, Bytes field, Bytes value);

  std::string text() const;

 private:
  struct Family {
    std::string help;
    Bytes type;
    std::map<std::string, std::string> values;  // by their labels
  };

  void add_sample(Bytes section, std::string name, std::string labels, Bytes value);

  std::map<std::string, Family> families_;
};

}  // namespace keel::metrics
