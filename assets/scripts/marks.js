// Marks what is not in force: cards that show an earlier setting, and a box whose input was refused.
import {element, within} from "./dom.js"

// Most pictures follow a slider within this many milliseconds, and a mark that came and went would only flicker.
const MARK_AFTER = 600
// How often a refusal looks for its box, which can scroll, or be drawn a little after the message.
const PLACE_EVERY = 100
// Pixels between a refusal and its box, at its side or above it. The second also keeps it off the edge of the page.
const GAP_BESIDE = 8
const GAP_ABOVE = 4

export class OutdatedCards {
  constructor(root) {
    this.root = root
    this.reasons = {}
    this.timers = {}
    this.marked = new Set()
  }

  // `reasons` has "updating" or "failed" for the name of each card that is out of date.
  update(reasons) {
    this.reasons = reasons
    for (const name of Object.keys(this.timers)) {
      if (name in reasons) continue
      clearTimeout(this.timers[name])
      delete this.timers[name]
    }
    for (const name of Object.keys(reasons)) {
      this.timers[name] ??= setTimeout(() => this.mark(name), MARK_AFTER)
    }
    for (const card of this.marked) {
      const reason = reasons[card.dataset.name]
      if (reason) {
        card.dataset.outdated = reason
      } else {
        delete card.dataset.outdated
        card.removeAttribute("aria-busy")
        this.marked.delete(card)
      }
    }
  }

  mark(name) {
    for (const card of within(this.root, `.card-${name}`)) {
      Object.assign(card.dataset, {name, outdated: this.reasons[name]})
      card.setAttribute("aria-busy", "true")
      this.marked.add(card)
    }
  }
}

export class Refusal {
  constructor(root) {
    this.root = root
    this.el = element("p", {className: "refusal", role: "alert", hidden: true})
  }

  // Shows the words beside the box that has the class `refused`, or with no words, hides them.
  show(words) {
    clearInterval(this.timer)
    this.box = null
    this.el.textContent = words
    this.el.hidden = true
    if (words) this.timer = setInterval(() => this.place(), PLACE_EVERY)
  }

  place() {
    if (!this.box?.matches(".refused")) [this.box] = within(this.root, ".refused")
    this.el.hidden = !this.box?.offsetHeight
    if (this.el.hidden) return
    const box = this.box.getBoundingClientRect()
    const room = this.root.getBoundingClientRect()
    const {width, height} = this.el.getBoundingClientRect()
    // At its side the words cover no slider. On a phone there is no room there.
    let left = box.right + GAP_BESIDE
    let top = box.top
    if (left + width > room.right) {
      left = Math.max(room.left + GAP_ABOVE, Math.min(box.left, room.right - width - GAP_ABOVE))
      top = box.top - height - GAP_ABOVE
    }
    top = Math.max(room.top, Math.min(top, room.bottom - height))
    Object.assign(this.el.style, {left: `${left - room.left}px`, top: `${top - room.top}px`})
  }
}
