// What the browser keeps about its part in a class. No link holds any of it, since the address bar may be projected.

// Milliseconds for which a closed page may still come back as the lecturer's. A reload takes less. After that, someone
// else may be reopening the tab on a shared computer, and browsers restore a reopened tab's storage.
const LONGEST_CLOSURE = 15000
// Seconds: as long as a class can last.
const SLOT_COOKIE_LIFE = 12 * 3600

// All of a browser's tabs share this id, and so share one vote.
export function studentId() {
  const id = readStored("localStorage", "student") || crypto.getRandomValues(new Uint32Array(4)).join("-")
  writeStored("localStorage", "student", id)
  return id
}

// The right to steer stays with this tab. The cookie only gets the lecturer into a full server. Only a class without
// a password has a key, by which any tab can take it back.
export function becomeLecturer({code, secret, slot, key}) {
  if (key) writeKeys({...readKeys(), [code]: key})
  writeStored("sessionStorage", "secret", secret)
  noteOpen()
  document.cookie = `herbivory-lecturer-slot=${slot}; Max-Age=${SLOT_COOKIE_LIFE}; SameSite=Lax`
}

export function lecturerSecret() {
  return readStored("sessionStorage", "secret")
}

// Returns the codes of the open classes to which this browser holds a key, and forgets the keys of the others.
export async function ownClasses() {
  const codes = []
  for (const code of Object.keys(readKeys())) {
    try {
      const body = new URLSearchParams(lecturersFields(code, "check"))
      const answer = await fetch(`lecturer?class-code=${code}`, {method: "POST", body})
      const {open} = await answer.json()
      if (open) codes.push(code)
      else forgetKey(code)
    } catch {
      // The server is out of reach or wants a login, so the class may well be open. Its key is kept.
    }
  }
  return codes
}

// Leaves the page, to "take-back" or to "end" one of this browser's own classes.
export function actAsLecturer(code, action) {
  const form = document.createElement("form")
  form.method = "post"
  form.action = `lecturer?class-code=${code}`
  for (const [name, value] of Object.entries(lecturersFields(code, action))) {
    form.append(Object.assign(document.createElement("input"), {type: "hidden", name, value}))
  }
  document.body.append(form)
  form.submit()
}

function lecturersFields(code, action) {
  return {code, action, key: readKeys()[code] ?? ""}
}

function readKeys() {
  return Object.fromEntries(new URLSearchParams(readStored("localStorage", "class-keys")))
}

function writeKeys(keys) {
  writeStored("localStorage", "class-keys", new URLSearchParams(keys))
}

function forgetKey(code) {
  const keys = readKeys()
  delete keys[code]
  writeKeys(keys)
}

// Forgets the lecturer's secret if this page was opened long after the tab's last one closed.
export function watchForClosing() {
  const openedAt = Date.now() - performance.now()
  forgetIfClosedUntil(openedAt)
  addEventListener("pagehide", noteOpen)
  addEventListener("pageshow", (event) => {
    if (event.persisted) forgetIfClosedUntil(Date.now())
  })
}

function noteOpen() {
  writeStored("sessionStorage", "last-open", Date.now())
}

function forgetIfClosedUntil(moment) {
  const lastOpen = Number(readStored("sessionStorage", "last-open"))
  if (moment - lastOpen > LONGEST_CLOSURE) writeStored("sessionStorage", "secret", "")
}

// Storage is given by its name, since a browser that blocks it throws at the first mention.
function readStored(storage, key) {
  try {
    return globalThis[storage].getItem(`herbivory-${key}`) ?? ""
  } catch {
    return ""
  }
}

function writeStored(storage, key, value) {
  try {
    globalThis[storage].setItem(`herbivory-${key}`, value)
  } catch {
    // The page works without it, but a reload is then a new visitor.
  }
}
