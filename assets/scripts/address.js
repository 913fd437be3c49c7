// Milliseconds after which a change of address that the browser refused is tried again.
const RETRY_ADDRESS_AFTER = 1000

// Keeps the link in the address bar, with one entry in the history for each gesture.
export class Address {
  constructor(post) {
    Object.assign(this, {pending: null, fresh: false, wheeled: 0, navigations: 0, answered: 0})
    const options = {capture: true, passive: true}
    for (const name of ["pointerdown", "input"]) addEventListener(name, () => this.gesture(), options)
    addEventListener("keydown", (event) => event.repeat || this.gesture(), options)
    addEventListener("wheel", ({timeStamp}) => {
      if (timeStamp > this.wheeled + 1000) this.gesture()
      this.wheeled = timeStamp
    }, options)
    addEventListener("popstate", () => {
      Object.assign(this, {pending: null, fresh: false})
      post("open", location.search, ++this.navigations)
    })
  }

  gesture() {
    this.write()
    this.fresh = true
  }

  // The server has opened that many entries of the history.
  resume(count) {
    this.answered = count
  }

  // What a lecturer does is no step of a follower's own.
  follow(query, own) {
    // A link that was sent before the server knew of Back would overwrite the entry that Back went to.
    if (this.answered < this.navigations) return
    this.fresh &&= own
    this.pending = `?${query}`
    // Browsers limit how often the address may change.
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.write(), this.fresh ? 0 : 150)
  }

  write() {
    if (this.pending && this.pending != location.search) {
      try {
        history[this.fresh ? "pushState" : "replaceState"](null, "", this.pending)
      } catch {
        // Safari throws after 100 changes in quick succession.
        clearTimeout(this.timer)
        this.timer = setTimeout(() => this.write(), RETRY_ADDRESS_AFTER)
        return
      }
      this.fresh = false
    }
    this.pending = null
  }
}

// Behind a proxy, a class code leads to one of the replicas.
export async function leadsTo(replica, code) {
  try {
    return (await (await fetch(`health?class-code=${encodeURIComponent(code)}`)).json()).replica == replica
  } catch {
    return false
  }
}
