// Keeps the link in the address bar, with one entry in the history for each gesture.

// Milliseconds after which a change of address that the browser refused is tried again.
const RETRY_ADDRESS_AFTER = 1000
// Milliseconds for which a link must stay before it replaces the last. Browsers limit how often the address may change.
const REPLACE_ADDRESS_AFTER = 150
// Milliseconds. Turns of the wheel that are closer together than this are one gesture.
const WHEEL_PAUSE = 1000

export class Address {
  constructor(post) {
    // The link that has yet to be written.
    this.pending = null
    // Whether the next link is the first of a gesture, and so gets a new entry.
    this.needsEntry = false
    this.lastWheelAt = 0
    // How often the visitor has gone Back or Forward, and how many of those the server has opened.
    this.navigations = 0
    this.answered = 0

    const options = {capture: true, passive: true}
    for (const name of ["pointerdown", "input"]) addEventListener(name, () => this.gesture(), options)
    addEventListener("keydown", (event) => {
      if (!event.repeat) this.gesture()
    }, options)
    addEventListener("wheel", ({timeStamp}) => {
      if (timeStamp > this.lastWheelAt + WHEEL_PAUSE) this.gesture()
      this.lastWheelAt = timeStamp
    }, options)
    addEventListener("popstate", () => {
      this.pending = null
      this.needsEntry = false
      this.navigations += 1
      post("open", location.search, this.navigations)
    })
  }

  // Finishes the entry of the last gesture, as a new one begins.
  gesture() {
    this.write()
    this.needsEntry = true
  }

  // Notes that the server has opened that many entries of the history.
  resume(count) {
    this.answered = count
  }

  // Writes a link soon. One that is not the visitor's own doing, but a lecturer's, gets no entry of its own.
  follow(query, isOwn) {
    // A link that was sent before the server knew of Back would overwrite the entry that Back went to.
    if (this.answered < this.navigations) return
    if (!isOwn) this.needsEntry = false
    this.pending = `?${query}`
    this.writeAfter(this.needsEntry ? 0 : REPLACE_ADDRESS_AFTER)
  }

  writeAfter(delay) {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.write(), delay)
  }

  write() {
    if (this.pending && this.pending != location.search) {
      try {
        if (this.needsEntry) history.pushState(null, "", this.pending)
        else history.replaceState(null, "", this.pending)
      } catch {
        // Safari throws after 100 changes in quick succession.
        this.writeAfter(RETRY_ADDRESS_AFTER)
        return
      }
      this.needsEntry = false
    }
    this.pending = null
  }
}
