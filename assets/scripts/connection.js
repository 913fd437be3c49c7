// Says when the server is out of reach, and loads the page again when it is back. The address holds the whole scene.

// Milliseconds in which even a slow browser opens its websocket, or leaves for another page.
const PATIENCE = 20000
// Milliseconds in which even a busy server answers a page that has woken.
const LONGEST_ANSWER = 10000
// Milliseconds after which a request for the server's health is given up.
const HEALTH_TIMEOUT = 5000
// Milliseconds between tries. A random part is added, so that a class does not come back in the same instant.
const RETRY_AFTER = 1000
const RETRY_SPREAD = 2000

const banner = document.getElementById("connection")
let isLeaving = false
let isWelcomed = false
let answerTimer

function tell(words) {
  banner.textContent = words
  banner.hidden = false
}

async function health() {
  const query = new URLSearchParams({origin: location.origin})
  // A class lives on one replica, and a proxy finds that by its code.
  query.set("class-code", new URLSearchParams(location.search).get("class-code") ?? "")
  const answer = await fetch(`health?${query}`, {signal: AbortSignal.timeout(HEALTH_TIMEOUT)})
  return answer.json()
}

// Loads the page again as soon as the server answers, unless the server would refuse it.
async function recover() {
  try {
    const {refusal} = await health()
    if (refusal) tell(refusal)
    else location.reload()
  } catch {
    setTimeout(recover, RETRY_AFTER + RETRY_SPREAD * Math.random())
  }
}

function onConnectionLost() {
  if (isLeaving) {
    // The page is closing its own connection, or else the visitor chose to stay after all.
    setTimeout(recover, PATIENCE)
    return
  }
  tell("The connection to the server is lost. This page will come back as it was, as soon as it can.")
  setTimeout(recover, RETRY_AFTER)
}

// A phone that slept may not have heard that the server dropped it, and a follower sends nothing by which to find out.
function checkConnection() {
  clearTimeout(answerTimer)
  if (document.hidden || !isWelcomed) return
  answerTimer = setTimeout(() => dispatchEvent(new Event("herbivory-lost")), LONGEST_ANSWER)
  dispatchEvent(new Event("herbivory-woken"))
}

async function tellAnyRefusal() {
  try {
    const {refusal} = await health()
    if (refusal) tell(refusal)
  } catch {
    // If the server is out of reach, the check of the first connection says so.
  }
}

// Bokeh tells no one when its first connection fails.
function checkFirstConnection() {
  const isConnected = () => Bokeh.documents.length > 0
  if (isConnected() || !banner.hidden) return
  tell("The page cannot open its websocket. If the server is behind a proxy, that must pass websockets on.")
  setTimeout(() => {
    if (isConnected()) banner.hidden = true
    else recover()
  }, PATIENCE)
}

addEventListener("beforeunload", () => {
  isLeaving = true
})
addEventListener("pageshow", (event) => {
  // A page that comes back from the browser's cache has lost its session.
  if (event.persisted) location.reload()
})
addEventListener("herbivory-lost", onConnectionLost, {once: true})
addEventListener("herbivory-welcomed", () => {
  isWelcomed = true
})
addEventListener("herbivory-answered", () => clearTimeout(answerTimer))
addEventListener("online", checkConnection)
document.addEventListener("visibilitychange", checkConnection)

document.cookie = `${document.body.dataset.slotCookie}; SameSite=Lax`
tellAnyRefusal()
setTimeout(checkFirstConnection, PATIENCE)
