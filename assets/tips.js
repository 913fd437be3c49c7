// Shows the tooltip of a term that is hovered, focused or tapped. The terms are inside shadow roots.
{
  const tip = document.getElementById("tip")
  const show = (term) => {
    tip.hidden = !term
    if (!term) return
    tip.textContent = term.dataset.tip
    const at = term.getBoundingClientRect(), size = tip.getBoundingClientRect()
    tip.style.left = `${Math.max(4, Math.min(at.left, innerWidth - size.width - 4))}px`
    tip.style.top = `${at.bottom + size.height + 8 < innerHeight ? at.bottom + 4 : at.top - size.height - 4}px`
  }
  for (const name of ["pointermove", "pointerdown"]) {
    document.addEventListener(name, (event) => show(event.composedPath().find((node) => node.dataset?.tip)))
  }
  // Focus that moves within one shadow root sends no event out of it, but the key that moved it does.
  document.addEventListener("keyup", (event) => {
    show(event.key != "Escape" && event.composedPath().find((node) => node.dataset?.tip))
  })
  document.addEventListener("scroll", () => show(null), true)
}
