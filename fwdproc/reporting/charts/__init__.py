"""The charts, as SVG. Each policy has its own line and marker, so that grey print loses nothing.

A chart's data is put on a `canvas` between `axes`, in the pens of `look`. Laid out for a width, it
becomes a `drawing` of paths and text. Nothing is shared between charts, so threads need no lock.
"""
