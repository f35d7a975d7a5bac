import { step } from "gtfs-pipeline/realtime";

export const speedInMetresPerSecond = step({ description: "The vendor reports km/h" }, (ctx) => {
  for (const { vehicle } of ctx.feed.entity) {
    if (vehicle?.position?.speed) vehicle.position.speed /= 3.6;
  }
});

export const fleetNumberLabels = step({ description: "Label each bus with the number painted on it" }, (ctx) => {
  for (const entity of ctx.feed.entity) {
    const bus = entity.vehicle?.vehicle ?? entity.tripUpdate?.vehicle;
    if (bus?.label) bus.label = bus.label.replace(/^JFT_BUS_0*/, "");
  }
});
