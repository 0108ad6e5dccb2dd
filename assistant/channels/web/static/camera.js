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
  $("#boxes").classList.toggle("remembered", camera.remembered);
  dropCrowdedBoxes();
  shown = frame;
}, () => 300);

function box({ label, box: [left, top, right, bottom] }) {
  const node = html("div", { class: top > 0.08 ? "box roomy" : "box" }, html("span", {}, label));
  node.style.inset = [top, 1 - right, 1 - bottom, left].map((share) => `${100 * share}%`).join(" ");
  return node;
}

// Labels that cover each other cannot be read, so the later ones give way.
function dropCrowdedBoxes() {
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const kept = [];
  for (const node of [...$("#boxes").children]) {
    const label = node.firstChild.getBoundingClientRect();
    if (kept.some((other) => overlap(label, other))) node.remove();
    else kept.push(label);
  }
}

export function showFrame(frame) {
  if (frame === wanted) return;
  wanted = frame;
  refresh();
}
