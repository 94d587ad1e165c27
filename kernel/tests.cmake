# The kernel's tests run it in process, through the same harness as a module's.
keel_add_test(kernel_test
  SOURCES clients/clients_test.cpp dispatch/dispatch_test.cpp keyspace/keyspace_test.cpp
          keyspace/partitions_test.cpp loader/loader_test.cpp loop/dialer_test.cpp protocol/protocol_test.cpp
          reload/reload_test.cpp
  MODULES eviction keys set string)

set(fixtures ${CMAKE_CURRENT_BINARY_DIR}/fixtures)
target_compile_definitions(kernel_test PRIVATE FIXTURE_FOLDER="${fixtures}")

function(add_fixture name)
  add_library(${name}_fixture MODULE loader/fixture_test.c)
  target_include_directories(${name}_fixture PRIVATE ../sdk/include)
  target_compile_definitions(${name}_fixture PRIVATE NAME="${name}" ${ARGN})
  set_target_properties(${name}_fixture PROPERTIES
    OUTPUT_NAME ${name} PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${fixtures})
  add_dependencies(kernel_test ${name}_fixture)
endfunction()

add_fixture(base CAN_USE="wall")
add_fixture(wall NEEDS="base")
add_fixture(roof NEEDS="wall")
add_fixture(hen NEEDS="egg")
add_fixture(egg NEEDS="hen")
add_fixture(copycat COMMAND="base.needed")
add_fixture(future ABI_VERSION=2)
add_fixture(moody FAILS)
add_fixture(nameless SYMBOL=something_else)

keel_add_module(unit_fixture SOURCES dispatch/unit_fixture_test.cpp FOLDER ${fixtures})
add_dependencies(kernel_test unit_fixture_library)

keel_add_module(partition_fixture SOURCES keyspace/partition_fixture_test.cpp FOLDER ${fixtures})
add_dependencies(kernel_test partition_fixture_library)

keel_add_module(dialer_fixture SOURCES loop/dialer_fixture_test.cpp FOLDER ${fixtures})
add_dependencies(kernel_test dialer_fixture_library)

function(add_counter name layout)
  keel_add_module(counter_${name} SOURCES reload/counter_fixture_test.cpp FOLDER ${fixtures})
  target_compile_definitions(counter_${name}_code PRIVATE VERSION="${name}" LAYOUT=${layout} ${ARGN})
  target_compile_options(counter_${name}_code PRIVATE -O0)
  add_dependencies(kernel_test counter_${name}_library)
endfunction()

add_counter(one 1)
add_counter(two 1)
add_counter(boxed 2)
add_counter(failing 1 FAILS)
add_counter(typeless 1 TYPELESS)
add_counter(unhelpful 1 UNHELPFUL)
