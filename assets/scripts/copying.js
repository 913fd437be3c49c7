// Copies text that the server writes after a click. Safari lets a page copy only during the click itself.
import {element} from "./dom.js"

// Milliseconds. After this the visitor may have copied something else, which a late answer must not replace.
const LONGEST_WAIT_FOR_TEXT = 10000

export class Copier {
  // `status` is the dialog's line that says how it went.
  constructor(dialog, status) {
    this.dialog = dialog
    this.status = status
    this.reservation = null
  }

  // Call this during the click. It hands the clipboard a promise of the text.
  reserve() {
    this.release()
    // Neither exists on plain http, as in a classroom.
    if (!navigator.clipboard?.write || !globalThis.ClipboardItem) return
    const reservation = {}
    const content = new Promise((resolve, reject) => Object.assign(reservation, {resolve, reject}))
    // That no text came is no error.
    content.catch(() => {})
    reservation.written = succeeds(navigator.clipboard.write([new ClipboardItem({"text/plain": content})]))
    reservation.timer = setTimeout(() => this.release(), LONGEST_WAIT_FOR_TEXT)
    this.reservation = reservation
  }

  // Gives up waiting, and leaves the clipboard as it was.
  release() {
    clearTimeout(this.reservation?.timer)
    this.reservation?.reject(new Error("No text came."))
    this.reservation = null
  }

  // Copies the text, which `what` names. If the browser refuses, a button offers a click of its own.
  async copy(text, what) {
    const done = `The ${what} is copied.`
    if (await this.fillReservation(text) || await this.copyNow(text)) {
      this.status.textContent = done
      return
    }
    const onclick = async () => {
      this.status.textContent = await this.copyNow(text) ? done : `Copy the ${what} from the box.`
    }
    this.status.replaceChildren(element("button", {onclick}, `Copy the ${what}`))
  }

  fillReservation(text) {
    const {reservation} = this
    if (!reservation) return false
    this.reservation = null
    clearTimeout(reservation.timer)
    reservation.resolve(new Blob([text], {type: "text/plain"}))
    return reservation.written
  }

  copyNow(text) {
    // The older way works on plain http too. It copies what is selected.
    const box = this.dialog.appendChild(element("textarea", {value: text, readOnly: true}))
    box.select()
    const done = document.execCommand("copy")
    box.remove()
    if (done || !navigator.clipboard) return done
    return succeeds(navigator.clipboard.writeText(text))
  }
}

function succeeds(promise) {
  return promise.then(() => true, () => false)
}
