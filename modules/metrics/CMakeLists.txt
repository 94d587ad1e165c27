# Its tests need a real port: see tests/server/test_metrics.py.
keel_add_module(metrics SOURCES exposition.cpp http.cpp metric_names.cpp module.cpp web_server.cpp)
