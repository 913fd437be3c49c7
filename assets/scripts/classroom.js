// The browser's part in starting and joining a class. Behind a proxy, a class's code leads to one of the replicas, and
// only the browser can find out which. app/page/classroom/panels.py is the other end.
import {lecturerSecret, ownClasses} from "./identity.js"

// Starts a class under the first of the offered codes that leads to this replica. Returns whether one did.
export async function beginClass(codes, replica, post) {
  for (const code of codes) {
    if (await leadsTo(replica, code)) {
      post("begin", code)
      return true
    }
  }
  return false
}

// Joins a class on this replica, or else loads the page again from the replica that has it.
export async function joinClass(code, replica, currentLink, post) {
  if (!code || await leadsTo(replica, code)) {
    post("join", code, lecturerSecret())
    return
  }
  const link = new URLSearchParams(currentLink)
  link.set("class-code", code)
  link.delete("class-view")
  location.assign(`?${link}`)
}

// Tells the server which classes this browser can take back. It asks over HTTP, so it returns without waiting.
export function reportOwnClasses(post) {
  ownClasses().then((codes) => post("own-classes", ...codes))
}

// Returns whether a link is that of a student who follows the lecturer.
export function isFollowing(link) {
  if (!link.has("class-code") || link.has("class-view")) return false
  const isLecturer = lecturerSecret().startsWith(link.get("class-code"))
  return !isLecturer
}

async function leadsTo(replica, code) {
  try {
    const answer = await fetch(`health?class-code=${encodeURIComponent(code)}`)
    const health = await answer.json()
    return health.replica == replica
  } catch {
    return false
  }
}
