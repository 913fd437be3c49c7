// Marks what is not in force: cards that show an earlier setting, and a box whose input was refused.
import {element} from "./figures.js"

// Most pictures follow a slider within this many milliseconds, and a mark that came and went would only flicker.
const MARK_AFTER = 600
// How often a refusal looks for its box, which can scroll, or be drawn a little after the message.
const PLACE_EVERY = 100

export class OutdatedCards {
  // `find` lists the elements that match a selector, through shadow roots.
  constructor(find) {
    this.find = find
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
    for (const name of Object.keys(reasons)) this.timers[name] ??= setTimeout(() => this.mark(name), MARK_AFTER)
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
    for (const card of this.find(`.card-${name}`)) {
      Object.assign(card.dataset, {name, outdated: this.reasons[name]})
      card.setAttribute("aria-busy", "true")
      this.marked.add(card)
    }
  }
}

export class Refusal {
  constructor(root, find) {
    this.root = root
    this.find = find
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
    if (!this.box?.matches(".refused")) [this.box] = this.find(".refused")
    this.el.hidden = !this.box?.offsetHeight
    if (this.el.hidden) return
    const box = this.box.getBoundingClientRect(), room = this.root.getBoundingClientRect()
    const {width, height} = this.el.getBoundingClientRect()
    // At its side the words cover no slider. On a phone there is no room there.
    let left = box.right + 8, top = box.top
    if (left + width > room.right) {
      left = Math.max(room.left + 4, Math.min(box.left, room.right - width - 4))
      top = box.top - height - 4
    }
    top = Math.max(room.top, Math.min(top, room.bottom - height))
    Object.assign(this.el.style, {left: `${left - room.left}px`, top: `${top - room.top}px`})
  }
}
