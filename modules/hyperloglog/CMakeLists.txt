keel_add_module(hyperloglog
  SOURCES commands.cpp hyperloglog.cpp module.cpp registers.cpp self_test.cpp sparse.cpp
  TESTS hyperloglog_test.cpp
  TESTED_WITH keys list string)
