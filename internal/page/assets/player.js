// Plays a tape into a recorder. A break spoils the cassette's copy, so nothing stops it unasked.

import { find } from "page/dom.js";

const player = find("player", HTMLAudioElement);

export const isPlaying = () => !player.paused && !player.ended;

/** Reports whether the result may leave the screen. If a tape is playing, it asks, and then stops that. */
export function mayInterrupt() {
  if (isPlaying() && !confirm("A tape is playing, and this would stop it. Go on?")) return false;
  player.pause();
  return true;
}

/** @param {Blob | undefined} sound */
export function setSound(sound) {
  URL.revokeObjectURL(player.src);
  if (sound) player.src = URL.createObjectURL(sound);
  else player.removeAttribute("src");
}
