keel_add_module(diagnostics
  SOURCES command_statistics.cpp histogram.cpp latency_monitor.cpp memory_commands.cpp module.cpp
          monitors.cpp slow_log.cpp spikes.cpp
  TESTS diagnostics_test.cpp
  TESTED_WITH keys string list transactions scripting debug)

if(KEEL_TESTS)
  keel_add_module(troublemaker SOURCES troublemaker.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(diagnostics_test troublemaker_module)
  target_compile_definitions(diagnostics_test PRIVATE TROUBLEMAKER="$<TARGET_FILE:troublemaker_library>")
endif()
