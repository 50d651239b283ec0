"""Prefect flows and tasks: wiring only. The only place that imports Prefect."""

import os

# Set before Prefect is first imported, so that nothing reports home.
for _name, _setting in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}.items():
    os.environ.setdefault(_name, _setting)
