# shellcheck shell=bash
# Bare Debian systems in folders, and commands in them. For check.sh to source, as root.

# inside ROOT COMMAND...: runs a command there, with the checkout at /source, the real files for the
# tests at /shared, and nothing of this environment. The mounts are private, and end with the command.
inside() {
  # shellcheck disable=SC2016 # the inner shell expands them
  unshare --mount --pid --fork sh -ec '
    root=$1 checkout=$2; shift 2
    mkdir -p "$root/source" "$root/shared"
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    mount --rbind /sys "$root/sys"
    mount --bind -o ro "$checkout" "$root/source"
    if [ -d "$checkout/../shared" ]; then mount --bind -o ro "$checkout/../shared" "$root/shared"; fi
    mount --rbind "$root" "$root"
    cd "$root" && mount --move . /
    chroot . env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"
  ' sh "$1" "${checkout:?}" "${@:2}"
}

# add_packages ROOT PACKAGE...
add_packages() {
  inside "$1" apt-get update -qq
  inside "$1" DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${@:2}" >/dev/null
}

# make_root ROOT SUITE: a minimal system, unless it is there already.
make_root() {
  [[ -e $1/etc/apt/apt.conf.d/99host ]] && return
  debootstrap --variant=minbase "$2" "$1" ${WLSENOR_MIRROR:+"$WLSENOR_MIRROR"} >/dev/null
  echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/fast"
  cp /etc/hosts "$1/etc/hosts"
  # Whatever this system needs to reach its mirror, such as a proxy.
  apt-config dump | sed -n '/^Acquire::\(http\|Check\)/p' >"$1/etc/apt/apt.conf.d/99host"
}
