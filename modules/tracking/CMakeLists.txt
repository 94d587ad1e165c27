keel_add_module(tracking
  SOURCES broadcasts.cpp module.cpp read_keys.cpp request.cpp tracker.cpp
  TESTS tracking_test.cpp
  TESTED_WITH keys string list transactions pubsub)
