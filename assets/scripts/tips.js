// Shows the tooltip of a term that is hovered, focused or tapped. The terms are inside shadow roots.
import {element} from "./dom.js"

// Pixels between a tooltip and its term, and between it and the edge of the page.
const TIP_GAP = 4

// Makes the one element that shows every tooltip inside `root`.
export function tooltip(root) {
  const tip = element("div", {className: "tip", role: "tooltip", hidden: true})
  const termOf = (event) => event.composedPath().find((node) => node.dataset?.tip)
  const show = (term) => {
    tip.hidden = !term
    if (!term) return
    tip.textContent = term.dataset.tip
    placeTip(tip, term, root)
  }
  for (const name of ["pointermove", "pointerdown"]) root.addEventListener(name, (event) => show(termOf(event)))
  // Focus that moves within one shadow root sends no event out of it, but the key that moved it does.
  root.addEventListener("keyup", (event) => show(event.key == "Escape" ? null : termOf(event)))
  root.addEventListener("scroll", () => show(null), true)
  return tip
}

// Puts a tooltip under its term, or above it if there is no room there.
function placeTip(tip, term, root) {
  const anchor = term.getBoundingClientRect()
  const {width, height} = tip.getBoundingClientRect()
  const room = root.getBoundingClientRect()
  const fitsBelow = anchor.bottom + height + 2 * TIP_GAP < room.bottom
  const top = fitsBelow ? anchor.bottom + TIP_GAP : anchor.top - height - TIP_GAP
  const left = Math.min(anchor.left - room.left, room.width - width - TIP_GAP)
  tip.style.left = `${Math.max(TIP_GAP, left)}px`
  tip.style.top = `${top - room.top}px`
}
