#!/bin/sh
# Installs Debian packages. Succeeds only as root, or where sudo needs no password.
set -eu
command -v apt-get >/dev/null
as_root=""
if [ "$(id -u)" != 0 ]; then
    sudo -n true 2>/dev/null
    as_root="sudo -n"
fi
# apt refuses to run twice at once, so callers take turns on a lock on this very file.
exec 9<"$0"
flock 9
echo "Installing $*" >&2
$as_root apt-get update -qq >/dev/null 2>&1 || true
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
