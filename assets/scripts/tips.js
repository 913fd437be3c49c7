// Shows the tooltip of a term that is hovered, focused or tapped. The terms are inside shadow roots.
import {element} from "./figures.js"

export function tooltip(root) {
  const tip = element("div", {className: "tip", role: "tooltip", hidden: true})
  const termOf = (event) => event.composedPath().find((node) => node.dataset?.tip)
  const show = (term) => {
    tip.hidden = !term
    if (!term) return
    tip.textContent = term.dataset.tip
    const at = term.getBoundingClientRect(), size = tip.getBoundingClientRect(), room = root.getBoundingClientRect()
    const top = at.bottom + size.height + 8 < room.bottom ? at.bottom + 4 : at.top - size.height - 4
    tip.style.left = `${Math.max(4, Math.min(at.left - room.left, room.width - size.width - 4))}px`
    tip.style.top = `${top - room.top}px`
  }
  for (const name of ["pointermove", "pointerdown"]) root.addEventListener(name, (event) => show(termOf(event)))
  // Focus that moves within one shadow root sends no event out of it, but the key that moved it does.
  root.addEventListener("keyup", (event) => show(event.key != "Escape" && termOf(event)))
  root.addEventListener("scroll", () => show(null), true)
  return tip
}
