# Built only by `make bench`. The library is optional here so that `make test` does not need it.
find_package(benchmark QUIET)

add_executable(load load.cpp)
target_link_libraries(load PRIVATE keel_sdk)
add_custom_target(bench DEPENDS load)

if(benchmark_FOUND)
  set(zset ${PROJECT_SOURCE_DIR}/modules/zset)
  add_executable(cases cases_main.cpp container_cases.cpp parser_cases.cpp ${zset}/counted_tree.cpp)
  target_include_directories(cases PRIVATE ${zset})
  target_link_libraries(cases PRIVATE keel_kernel benchmark::benchmark)
  add_dependencies(bench cases)
endif()
