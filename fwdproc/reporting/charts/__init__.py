"""The charts, as SVG. Each policy has its own line and marker, so that grey print loses nothing."""

import logging

# Before matplotlib is imported: it logs while it builds its font cache, or has nowhere to keep it.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
