// Small helpers for the document. Whatever comes from the server is set as text.

/**
 * Returns an element that index.html is known to have.
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export function find(selector, within = document) {
  return /** @type {HTMLElement} */ (within.querySelector(selector));
}

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export function findAll(selector, within = document) {
  return /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
}

/** @param {string} template its selector */
export function clone(template) {
  return document.importNode(find("*", /** @type {HTMLTemplateElement} */ (find(template)).content), true);
}

/**
 * Leaves unchanged text alone, so that screen readers do not repeat it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Sets the first icon within an element.
 * @param {Element} element
 * @param {string} name
 */
export function setIcon(element, name) {
  const use = find("use", element);
  const href = `#icon-${name}`;
  if (use.getAttribute("href") !== href) use.setAttribute("href", href);
}

/**
 * Gives a parent one child for each item, in order. A child lives as long as its
 * key, so that a button is never replaced under a finger.
 * @template T
 * @param {Element} parent
 * @param {string} template the selector of the template for new children
 * @param {T[]} items
 * @param {(item: T) => string} keyOf
 * @param {(child: HTMLElement, item: T) => void} fill
 */
export function showList(parent, template, items, keyOf, fill) {
  const keys = new Set(items.map(keyOf));
  /** @type {Map<string, Element>} */
  const kept = new Map();
  for (const child of [...parent.children]) {
    const key = child.getAttribute("data-key") ?? "";
    if (keys.has(key) && !kept.has(key)) kept.set(key, child);
    else child.remove();
  }
  items.forEach((item, i) => {
    const key = keyOf(item);
    const child = /** @type {HTMLElement} */ (kept.get(key) ?? clone(template));
    kept.delete(key); // another item with this key gets a child of its own
    child.dataset.key = key;
    fill(child, item);
    if (parent.children[i] !== child) parent.insertBefore(child, parent.children[i] ?? null);
  });
}
