// Makes and finds elements. Each of Panel's widgets is inside a shadow root, which the browser's own searches skip.

// Makes an element with these properties and children.
export function element(tag, {role, ...properties} = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  // Firefox has this as a property only from version 119.
  if (role) made.setAttribute("role", role)
  made.append(...children)
  return made
}

// Yields the elements that match a selector, through all shadow roots but those of the plots.
export function* within(root, selector) {
  for (const node of root.querySelectorAll("*")) {
    if (node.matches(selector)) yield node
    if (node.shadowRoot && node.className != "canvas") yield* within(node.shadowRoot, selector)
  }
}

export function focusedElement() {
  let focused = document.activeElement
  while (focused.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  return focused
}
