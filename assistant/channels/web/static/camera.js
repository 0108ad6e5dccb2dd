import { get, poll } from "./api.js";
import { $, html } from "./dom.js";

const image = $("#view img");
let wanted = null;
let shown = null;

const refresh = poll(async () => {
  const frame = wanted;
  if (frame === shown || frame === null || !$("#camera").offsetParent) return;
  const camera = await get("camera");
  image.src = `data:image/jpeg;base64,${camera.jpeg}`;
  await image.decode();
  image.hidden = false;
  $("#view").style.setProperty("--aspect", image.naturalWidth / image.naturalHeight);
  $("#camera .empty").hidden = true;
  $("#boxes").replaceChildren(...camera.detections.map(box));
  shown = frame;
}, () => 300);

function box({ label, box: [left, top, right, bottom] }) {
  const node = html("div", { class: "box" }, html("span", {}, label));
  node.style.inset = [top, 1 - right, 1 - bottom, left].map((share) => `${100 * share}%`).join(" ");
  return node;
}

export function showFrame(frame) {
  if (frame === wanted) return;
  wanted = frame;
  refresh();
}
