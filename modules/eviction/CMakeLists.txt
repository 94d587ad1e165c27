keel_add_module(eviction
  SOURCES client_limit.cpp client_modes.cpp key_limit.cpp module.cpp stamps.cpp
          transient_memory.cpp victims.cpp
  TESTS eviction_test.cpp
  TESTED_WITH keys string transactions tracking scripting rdb)

if(KEEL_TESTS)
  keel_add_module(conditions SOURCES conditions_fixture_test.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(eviction_test conditions_library)
  target_compile_definitions(eviction_test PRIVATE CONDITIONS="$<TARGET_FILE:conditions_library>")
endif()
