keel_add_module(sentinel
  SOURCES channel.cpp description.cpp directives.cpp driver.cpp election.cpp failover.cpp health.cpp
          machine.cpp membership.cpp messages.cpp module.cpp orders.cpp queries.cpp scripts.cpp
          state.cpp step.cpp tuning.cpp
  TESTS sentinel_test.cpp simulation_test.cpp)
