#!/bin/sh
# Makes .venv from the pinned versions, and sees to the system libraries that PDFs need.
set -eu
cd "$(dirname "$0")/.."
PYTHON=${PYTHON:-python3}
DEBIAN_LIBRARIES="libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

apt_install() {
    sh scripts/apt-install.sh "$@"
}

missing_debian_libraries() {
    command -v dpkg-query >/dev/null || return 0
    for package in $DEBIAN_LIBRARIES; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
            echo "$package"
    done
}

make_venv() {
    "$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "fwdproc needs Python 3.11 or newer, and \`$PYTHON\` is not that." \
            "Install one and name it, as in: make demo PYTHON=python3.12"
    "$PYTHON" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv ||
        fail "Python's venv module is missing. Run this, then try again:" \
            "    sudo apt-get install python3-venv"
    "$PYTHON" -m venv .venv
}

pip() {
    .venv/bin/python -m pip --disable-pip-version-check "$@"
}

# uv fetches in parallel, which saves a minute. It does not read pip's settings, so it is left out
# where they name a company's own index.
install_with_uv() {
    ! pip config list | grep -Eq '\.(index-url|no-index)=' || return 1
    pip install --quiet --constraint requirements.txt uv &&
        .venv/bin/uv pip install --quiet --python .venv/bin/python --requirement requirements.txt
}

# The folder is part of the stamp, because a moved .venv still points at the old one.
wanted=$({ pwd -P; cat requirements.txt pyproject.toml; } | cksum)
if [ "$(cat .venv/.installed 2>/dev/null)" != "$wanted" ]; then
    echo "Setting up .venv. This takes a minute or two, once." >&2
    make_venv
    install_with_uv || {
        echo "Installing with pip." >&2
        pip install --quiet --no-compile --requirement requirements.txt
    }
    # On all cores, where pip would use one. Some packages ship files that are not meant to compile.
    .venv/bin/python -m compileall -qq -j 0 -x 'site-packages/.*/tests/' .venv/lib || true
    pip install --quiet --no-deps --no-build-isolation --editable .
    echo "$wanted" >.venv/.installed
fi

# As pip does for an ordinary install; some machines forbid Python to do it as it goes.
.venv/bin/python -m compileall -q fwdproc

missing=$(missing_debian_libraries)
# shellcheck disable=SC2086
[ -z "$missing" ] || apt_install $missing || true
# Prints the exact command for this system if a PDF still cannot be made.
.venv/bin/python - <<'PYTHON'
import sys

from fwdproc import FwdprocError
from fwdproc.reporting.pdf import require_renderer

try:
    require_renderer()
except FwdprocError as why:
    sys.exit(str(why))
PYTHON
