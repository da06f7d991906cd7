# Hosts on one machine, each in a network namespace of its own. They reach each other and nothing else.
# To be sourced, as root.

prefix=zener$$
subnet=10.77.0

# Runs a command on a host, under its name.
on() {
  local host=$1
  shift
  ip netns exec "$prefix-$host" unshare --uts sh -c 'hostname "$0"; exec "$@"' "$host" "$@"
}

# Makes a host with no link. Its names are those of hosts 1 to 9, and need no name server.
add_host() {
  ip netns add "$prefix-$1"
  ip -n "$prefix-$1" link set lo up
  mkdir -p "/etc/netns/$prefix-$1"
  {
    echo "127.0.0.1 localhost"
    for number in {1..9}; do echo "$subnet.$number host$number"; done
  } >"/etc/netns/$prefix-$1/hosts"
}

# Gives a host's device `wire` the address that goes with the host's name.
connect() {
  ip -n "$prefix-$1" address add "$subnet.${1#host}/24" dev wire
  ip -n "$prefix-$1" link set wire up
}

# Makes the hosts that are named, joined by a switch.
add_network() {
  add_host switch
  ip -n "$prefix-switch" link add name switch up type bridge
  for host in "$@"; do
    add_host "$host"
    ip -n "$prefix-switch" link add name "$host" up master switch type veth peer name wire netns "$prefix-$host"
    connect "$host"
  done
}

# A host loses its power: it falls silent, and says no goodbye.
lose_host() {
  ip -n "$prefix-$1" link set wire down
  ip netns pids "$prefix-$1" | xargs -r kill -KILL
}

remove_hosts() {
  for namespace in $(ip netns list | grep -o "^$prefix-[a-z0-9]*"); do
    ip netns pids "$namespace" | xargs -r kill -KILL || true
    ip netns delete "$namespace"
    rm -r "/etc/netns/$namespace"
  done
}
