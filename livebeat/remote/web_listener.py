"""The phone page's listening socket, and the addresses at which a phone finds it."""

import ipaddress
import re
import socket

from livebeat.backends.network import look_up
from livebeat.config.targets import Address
from livebeat.errors import Unavailable

_VIRTUAL_ADAPTERS = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "wg")
_WIRELESS_ADAPTERS = ("wl", "wi-fi", "ap", "uap")


def listen(address: Address) -> socket.socket:
    """It may block on DNS."""
    family, place = look_up(address, socket.SOCK_STREAM)[0]
    both_families = place[0] == "::" and socket.has_dualstack_ipv6()
    try:
        return socket.create_server(place, family=family, dualstack_ipv6=both_families)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise Unavailable(
            f"cannot serve the phone page on {address} ({cause})."
            " Give --web an address of this machine, and a free port above 1023."
        ) from None


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def local_name() -> str:
    """This machine's mDNS name, such as `raspberrypi.local`, or "" if it can have none."""
    short = socket.gethostname().lower().partition(".")[0]
    return f"{short}.local" if re.fullmatch(r"[a-z0-9_-]+", short) and short != "localhost" else ""


def page_addresses(listener: socket.socket, key: str) -> list[str]:
    """The page's URLs, with the likeliest to reach a phone first, and the one by name last."""
    host, port = listener.getsockname()[:2]
    hosts = _network_hosts() if ipaddress.ip_address(host).is_unspecified else [host]
    if hosts and not is_loopback(listener) and (name := local_name()):
        hosts.append(name)
    query = f"?key={key}" if key else ""
    return [f"http://{Address(each, port)}/{query}" for each in hosts or ["127.0.0.1"]]


def _network_hosts() -> list[str]:
    """This machine's IPv4 addresses: Wi-Fi, then cable, then those of containers and tunnels."""
    import ifaddr

    found = []
    for adapter in ifaddr.get_adapters():
        name = adapter.nice_name.lower()
        for host in (each.ip for each in adapter.ips if isinstance(each.ip, str)):
            if not (address := ipaddress.ip_address(host)).is_loopback:
                unlikely = name.startswith(_VIRTUAL_ADAPTERS) or address.is_link_local
                found.append((unlikely, not name.startswith(_WIRELESS_ADAPTERS), host))
    return [host for _, _, host in sorted(found)]
