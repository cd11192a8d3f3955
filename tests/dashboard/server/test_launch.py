import pytest
from ifaddr import IP, Adapter

from dashboard.server import launch

pytestmark = pytest.mark.slow


def adapter(name, address, prefix=24):
    return Adapter(name, name, [IP(address, prefix, name)])


@pytest.mark.parametrize("wifi", ["10.20.0.7", "100.70.0.7"])
@pytest.mark.parametrize(
    "other",
    [
        adapter("Cisco AnyConnect Secure Mobility Client Virtual Miniport Adapter", "10.8.0.2"),
        adapter("WireGuard Tunnel", "10.8.0.2"),
        adapter("TAP-Windows Adapter V9", "10.8.0.2"),
        adapter("Tailscale Tunnel", "100.100.1.2"),
        adapter("Hyper-V Virtual Ethernet Adapter", "172.20.0.1"),
        adapter("utun4", "10.8.0.2"),
        adapter("University", "10.8.0.2", prefix=32),
    ],
    ids=lambda other: other.name.split()[0],
)
def test_the_wifi_comes_before_a_vpn(other, wifi, monkeypatch):
    adapters = [adapter("lo", "127.0.0.1"), other, adapter("Intel(R) Wi-Fi 6 AX201 160MHz", wifi)]
    monkeypatch.setattr(launch.ifaddr, "get_adapters", lambda: adapters)
    assert launch.network_addresses() == [wifi, other.ips[0].ip]
