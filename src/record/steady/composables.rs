//! Turns on Compose's composition tracing, through the app's `androidx.tracing.perfetto`.

use amsa_parsers::bugreport::value_of;
use amsa_reports::answer::StartType;

use crate::record::app::DeviceApp;
use crate::record::error::{RecordError, Result};

const RECEIVER: &str = "androidx.tracing.perfetto.TracingReceiver";
/// Lasts as long as the running process.
const ENABLE_NOW: &str = "androidx.tracing.perfetto.action.ENABLE_TRACING";
/// Applies to the next process only, so there is nothing to undo.
const ENABLE_NEXT: &str = "androidx.tracing.perfetto.action.ENABLE_TRACING_COLD_START";

const SUCCESS: &str = "1";
const ALREADY_ENABLED: &str = "2";
const ADVICE: [(&str, &str); 3] = [
    ("0", "build it with androidx.compose.runtime:runtime-tracing"),
    ("11", "build it with androidx.tracing:tracing-perfetto-binary"),
    ("12", "give androidx.tracing:tracing-perfetto-binary the version of tracing-perfetto"),
];

/// Before a cold start, the app must be stopped, and nothing else may start it afterwards.
pub(super) fn enable(app: &DeviceApp<'_>, mode: StartType) -> Result<()> {
    let is_cold = mode == StartType::Cold;
    let send = || {
        let action = if is_cold { ENABLE_NEXT } else { ENABLE_NOW };
        let receiver = format!("{}/{RECEIVER}", app.package);
        let reply = app.adb.shell(&["am", "broadcast", "-a", action, "-n", &receiver])?;
        if is_cold { app.stop().map(|()| reply) } else { Ok(reply) }
    };
    let mut reply = send()?;
    // The broadcast's process used up an earlier request, and so stored no new one.
    if is_cold && value_of(&reply.output, "result") == Some(ALREADY_ENABLED) {
        reply = send()?;
    }
    let result = value_of(&reply.output, "result");
    if result == Some(SUCCESS) || !is_cold && result == Some(ALREADY_ENABLED) {
        return Ok(());
    }
    let known = ADVICE.iter().find(|(code, _)| result == Some(code));
    let advice = known.map_or("update androidx.tracing:tracing-perfetto", |(_, advice)| advice);
    let (package, reply) = (
        app.package.to_string(),
        result.map_or_else(|| reply.excerpt(), |code| format!("result {code}")),
    );
    Err(RecordError::NoCompositionTracing { package, reply, advice })
}
