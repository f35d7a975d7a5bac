import { BlockList, isIPv4, isIPv6, SocketAddress } from "node:net";
import { LRUCache } from "lru-cache";

const MAPPED_IPV4 = /^::ffff:(?=\d+\.)/;
const IPV6_GROUPS = 8;
const NETWORK_GROUPS = 4;

/** The proxies whose word on a client's address is taken. */
export class TrustedProxies {
  readonly #ranges = new BlockList();
  /** A BlockList takes microseconds to answer. */
  readonly #verdicts = new LRUCache<string, boolean>({ max: 1_000 });
  readonly #isEmpty: boolean;

  constructor(ranges: readonly string[]) {
    this.#isEmpty = ranges.length === 0;
    for (const range of ranges) {
      const [address = "", bits] = range.split("/");
      if (bits === undefined) this.#ranges.addAddress(address, familyOf(address));
      else this.#ranges.addSubnet(address, Number(bits), familyOf(address));
    }
  }

  /** Each proxy appends the address that it saw, so all that is left of the first stranger is the client's own text. */
  clientAddress(peer: string, headers: Headers): string {
    let address = peer.replace(MAPPED_IPV4, "");
    if (this.#isEmpty) return address;
    const hops = headers.get("x-forwarded-for")?.split(",") ?? [];
    while (hops.length > 0 && this.#trusts(address)) {
      const earlier = parseHop(hops.pop() ?? "");
      if (!earlier) break;
      address = earlier;
    }
    return address;
  }

  #trusts(address: string): boolean {
    let verdict = this.#verdicts.get(address);
    if (verdict === undefined) {
      verdict = this.#ranges.check(address, familyOf(address));
      this.#verdicts.set(address, verdict);
    }
    return verdict;
  }
}

/** What one subscriber holds: an IPv4 address, or a whole /64 of IPv6. */
export function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  const [head = [], tail = []] = address.split("::").map((part) => (part === "" ? [] : part.split(":")));
  const zeros = Array<string>(IPV6_GROUPS - head.length - tail.length).fill("0");
  return `${[...head, ...zeros, ...tail].slice(0, NETWORK_GROUPS).join(":")}::/64`;
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}

/** An address in its one canonical spelling. Some proxies add the port. */
function parseHop(hop: string): string | undefined {
  const text = hop.trim();
  const address = /^\[(.+)\](?::\d+)?$/.exec(text)?.[1] ?? /^([\d.]+):\d+$/.exec(text)?.[1] ?? text;
  if (isIPv4(address)) return address;
  // A zone means nothing beyond the host that wrote it.
  if (!isIPv6(address) || address.includes("%")) return undefined;
  return new SocketAddress({ address, family: "ipv6" }).address.replace(MAPPED_IPV4, "");
}
