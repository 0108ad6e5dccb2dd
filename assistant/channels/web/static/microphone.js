import { send } from "./chat.js";
import { $, toast } from "./dom.js";

const MAX_MS = 30000;

const button = $("#microphone");
const picker = $("#audio-file");
let recorder = null;
let asking = false;

async function record() {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: true });
  const mine = (recorder = new MediaRecorder(stream));
  const timer = setTimeout(() => mine.stop(), MAX_MS);
  mine.ondataavailable = (event) => send("voice", event.data);
  mine.onstop = () => {
    clearTimeout(timer);
    stream.getTracks().forEach((track) => track.stop());
    recorder = null;
    button.setAttribute("aria-pressed", false);
  };
  mine.start();
  button.setAttribute("aria-pressed", true);
  toast("Listening. Press the microphone again to send.");
}

export function discardRecording() {
  if (!recorder) return;
  recorder.ondataavailable = null;
  recorder.stop();
}

button.addEventListener("click", async () => {
  if (recorder) return recorder.stop();
  // Browsers lend the microphone only to HTTPS and localhost. A phone can still record a file.
  if (!navigator.mediaDevices) return picker.click();
  if (asking) return;
  asking = true;
  await record().catch(() => toast("The browser found no microphone, or may not use it."));
  asking = false;
});

picker.addEventListener("change", () => {
  if (picker.files[0]) send("voice", picker.files[0]);
  picker.value = "";
});
