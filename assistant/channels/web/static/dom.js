// Text reaches the page only through textContent and attributes, so it can never become markup.

export const $ = (selector) => document.querySelector(selector);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS($("#plan").namespaceURI, tag), attributes, children);

// Writing the same words again would make a screen reader repeat them.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Shows one node for each item, and keeps the nodes that stay, with their focus and their pictures.
export function reconcile(parent, items, keyOf, create, update) {
  const keys = items.map((item) => String(keyOf(item)));
  const kept = new Map([...parent.children].map((node) => [node.dataset.key, node]));
  const wanted = new Set(keys);
  for (const [key, node] of kept) if (!wanted.has(key)) node.remove();
  items.forEach((item, index) => {
    const node = kept.get(keys[index]) ?? create(item);
    node.dataset.key = keys[index];
    update(node, item);
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
  });
}

let toastTimer;

export function toast(text) {
  setText($("#toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => setText($("#toast"), ""), 6000);
}
