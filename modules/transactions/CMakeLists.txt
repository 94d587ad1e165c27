keel_add_module(transactions
  SOURCES module.cpp watches.cpp
  TESTS transactions_test.cpp
  TESTED_WITH keys string)
