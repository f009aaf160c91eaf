/** Faults that the port carries out on one transmission. Packets count from 0. */
export interface Tampering {
  drop: boolean;
  hold: boolean;
  delayMs: number;
  cut?: number | undefined;
  lose: number[];
  duplicate: number[];
  reorder: number[];
  badPec: number[];
}

/** The packets of a transmission, by index, as they go onto the wire. */
export function wireOrder(count: number, tampering: Tampering): number[] {
  if (tampering.drop) return [];
  const order = Array.from(
    { length: Math.min(count, tampering.cut ?? count) },
    (_, index) => index,
  );
  for (const packet of tampering.reorder) {
    const place = order.indexOf(packet);
    if (place >= 0) order.splice(place + 1, 0, ...order.splice(place, 1));
  }
  return order.flatMap((packet) => {
    if (tampering.lose.includes(packet)) return [];
    return tampering.duplicate.includes(packet) ? [packet, packet] : [packet];
  });
}
