// Says when the server is out of reach, and loads the page again when it is back. The address holds the whole scene.
const PATIENCE = 20000
// Milliseconds in which even a busy server answers a page that has woken.
const LONGEST_ANSWER = 10000
const tell = (words) => Object.assign(document.getElementById("connection"), {hidden: false, textContent: words})

async function health() {
  const query = new URLSearchParams({origin: location.origin})
  // A class lives on one replica, and a proxy finds that by its code.
  query.set("class-code", new URLSearchParams(location.search).get("class-code") ?? "")
  return await (await fetch(`health?${query}`, {signal: AbortSignal.timeout(5000)})).json()
}

async function recover() {
  try {
    const {refusal} = await health()
    refusal ? tell(refusal) : location.reload()
  } catch {
    // Spread out, so that a class does not come back in the same instant.
    setTimeout(recover, 1000 + 2000 * Math.random())
  }
}

let leaving = false
addEventListener("beforeunload", () => leaving = true)
addEventListener("pageshow", (event) => event.persisted && location.reload())
addEventListener("herbivory-lost", () => {
  if (!leaving) tell("The connection to the server is lost. This page will come back as it was, as soon as it can.")
  setTimeout(recover, leaving ? PATIENCE : 1000)
}, {once: true})

// A phone that slept may not have heard that the server dropped it, and a follower sends nothing by which to find out.
let unanswered, greeted = false
function checkConnection() {
  clearTimeout(unanswered)
  if (document.hidden || !greeted) return
  unanswered = setTimeout(() => dispatchEvent(new Event("herbivory-lost")), LONGEST_ANSWER)
  dispatchEvent(new Event("herbivory-woken"))
}
document.addEventListener("visibilitychange", checkConnection)
addEventListener("herbivory-welcomed", () => greeted = true)
addEventListener("online", checkConnection)
addEventListener("herbivory-answered", () => clearTimeout(unanswered))

document.cookie = `${document.body.dataset.slotCookie}; SameSite=Lax`

// Bokeh tells no one when its first connection fails.
health().then(({refusal}) => refusal && tell(refusal), () => {})
setTimeout(() => {
  if (Bokeh.documents.length || !document.getElementById("connection").hidden) return
  tell("The page cannot open its websocket. If the server is behind a proxy, that must pass websockets on.")
  setTimeout(() => Bokeh.documents.length ? document.getElementById("connection").hidden = true : recover(), PATIENCE)
}, PATIENCE)
