import { expect, test } from "vitest";
import { networkOf, TrustedProxies } from "../../../../runtime/server/access/address.js";

const proxies = new TrustedProxies(["10.0.0.0/8", "192.0.2.1", "fd00::/8"]);

test.each([
  ["a stranger's header is ignored", "203.0.113.9", "198.51.100.1", "203.0.113.9"],
  ["a proxy without the header is the client", "10.1.1.1", undefined, "10.1.1.1"],
  ["what the client wrote is ignored", "10.1.1.1", "1.1.1.1, 198.51.100.1", "198.51.100.1"],
  ["a chain of proxies is followed", "10.1.1.1", "10.9.9.9, 198.51.100.1, 192.0.2.1,10.2.2.2", "198.51.100.1"],
  ["an address is not its neighbours", "192.0.2.2", "198.51.100.1", "192.0.2.2"],
  ["a client among the proxies is itself", "10.1.1.1", "10.3.3.3", "10.3.3.3"],
  ["text that is no address ends the chain", "10.1.1.1", "198.51.100.1, unknown", "10.1.1.1"],
  ["so does an empty hop", "10.1.1.1", "198.51.100.1,", "10.1.1.1"],
  ["a port is dropped", "10.1.1.1", "198.51.100.1:4711", "198.51.100.1"],
  ["IPv6 has one spelling", "fd00::1", "[2001:DB8:0:0::0001]:443", "2001:db8::1"],
  ["mapped IPv4 is IPv4", "::ffff:10.1.1.1", "::ffff:c633:6401", "198.51.100.1"],
])("%s", (_, peer, forwarded, client) => {
  expect(proxies.clientAddress(peer, new Headers(forwarded ? { "x-forwarded-for": forwarded } : {}))).toBe(client);
});

test("no proxy is trusted unless named", () => {
  const headers = new Headers({ "x-forwarded-for": "198.51.100.1" });
  expect(new TrustedProxies([]).clientAddress("127.0.0.1", headers)).toBe("127.0.0.1");
});

test.each([
  ["198.51.100.1", "198.51.100.1"],
  ["2001:db8:1:2:3:4:5:6", "2001:db8:1:2::/64"],
  ["2001:db8:1:2::", "2001:db8:1:2::/64"],
  ["2001:db8::1", "2001:db8:0:0::/64"],
  ["2001::2:3:4:5:6", "2001:0:0:2::/64"],
  ["::1", "0:0:0:0::/64"],
])("%s counts as %s", (address, network) => expect(networkOf(address)).toBe(network));
