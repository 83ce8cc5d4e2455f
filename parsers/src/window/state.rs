//! Decodes one state into displays, tasks and activities. Windows and display areas are left out.

use super::fields::{
    CONTAINER, activity, child, configuration, container, display, fragment, identifier, stacked,
    task, token,
};
use crate::dumpsys::{Activity, Container, ContainerKind, Dump, Node};
use crate::limits;
use crate::perfetto::wire::Value;
use crate::text::lossy;

/// Display areas nest about eight deep above the first task.
const DEEPEST_MESSAGE: usize = 64;

/// The fields of a message, by number.
type Table<'a> = [Value<'a>; 33];

/// What a node takes from the containers around it.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    messages: usize,
    containers: usize,
    windowing_mode: Option<&'static str>,
}

/// Its methods return None if the state is malformed, or too large.
pub(super) struct StateReader {
    /// How many more nodes may be made.
    pub room: usize,
    /// Whether a child is an empty message, which is how a trace omits what is not visible.
    pub omits_children: bool,
    pub has_hidden_activity: bool,
}

impl StateReader {
    pub fn new(room: usize) -> Self {
        Self { room, omits_children: false, has_hidden_activity: false }
    }

    pub fn read(&mut self, root: Value<'_>) -> Option<Dump> {
        let mut nodes = Vec::new();
        self.add_children(table(root)?[CONTAINER], Surroundings::default(), &mut nodes)?;
        let has_root_tasks = !nodes.is_empty() || self.omits_children;
        for display in root.fields().all(stacked::DISPLAYS).filter(|_| !has_root_tasks) {
            nodes.push(self.stacked(display, ContainerKind::Display, Surroundings::default())?);
        }
        let displays = nodes.into_iter().rev().map(|node| match node {
            Node::Container(it) if it.kind == ContainerKind::Display => Some(it),
            _ => None,
        });
        let displays: Vec<_> = displays.collect::<Option<_>>()?;
        (!displays.is_empty() || self.omits_children).then(|| Dump {
            line: 1,
            displays,
            has_root_tasks,
            has_title: true,
            has_end: true,
            is_from_window_manager: true,
            ..Dump::default()
        })
    }

    /// Adds the nodes under a `WindowContainerProto`, bottom first.
    fn add_children(
        &mut self,
        base: Value<'_>,
        around: Surroundings,
        nodes: &mut Vec<Node>,
    ) -> Option<()> {
        let around = around.inside(base)?;
        let mut fields = base.fields();
        for (_, wrapper) in fields.by_ref().filter(|&(number, _)| number == container::CHILDREN) {
            self.omits_children |= wrapper.bytes().is_empty();
            let mut wrapped = wrapper.fields();
            for (kind, message) in wrapped.by_ref() {
                match kind {
                    child::OTHER => self.add_children(message, around, nodes)?,
                    child::DISPLAY_AREA => {
                        self.add_children(table(message)?[CONTAINER], around, nodes)?
                    }
                    child::DISPLAY | child::TASK | child::FRAGMENT => {
                        nodes.push(self.container(kind, message, around)?)
                    }
                    child::ACTIVITY => nodes.push(self.activity(message)?),
                    _ => {}
                }
            }
            wrapped.is_exhausted().then_some(())?;
        }
        fields.is_exhausted().then_some(())
    }

    fn container(&mut self, kind: u32, message: Value<'_>, around: Surroundings) -> Option<Node> {
        self.room = self.room.checked_sub(1)?;
        let around = Surroundings { containers: around.containers + 1, ..around };
        let own = table(message).filter(|_| around.containers <= limits::CONTAINER_DEPTH)?;
        let mut node = Container::default();
        let (base, activity_type) = match kind {
            child::DISPLAY => {
                (node.kind, node.id) = (ContainerKind::Display, Some(id(own[display::ID])));
                let base = table(own[display::ROOT_AREA])?[CONTAINER];
                (either(base, own[CONTAINER]), Value::Number(0))
            }
            child::TASK => {
                let as_fragment = table(own[task::FRAGMENT])?;
                node.id = Some(id(own[task::ID]));
                (node.affinity, node.name) = (text(own[task::AFFINITY]), text(own[task::NAME]));
                (
                    either(as_fragment[CONTAINER], own[CONTAINER]),
                    either(as_fragment[fragment::ACTIVITY_TYPE], own[task::ACTIVITY_TYPE]),
                )
            }
            _ => {
                node.kind = ContainerKind::Fragment;
                (own[CONTAINER], own[fragment::ACTIVITY_TYPE])
            }
        };
        if kind != child::DISPLAY {
            let identity = table(base)?[container::IDENTIFIER];
            let is_of_an_app = kind == child::TASK && !own[task::REAL_ACTIVITY].bytes().is_empty();
            node.hash = hash(table(identity)?[identifier::HASH]);
            node.user = user(identity).filter(|_| is_of_an_app);
            node.activity_type =
                name_of(activity_type, configuration::ACTIVITY_TYPES).map(str::to_owned);
            node.windowing_mode = around.inside(base)?.windowing_mode.map(str::to_owned);
        }
        self.add_children(base, around, &mut node.children)?;
        node.children.reverse();
        node.children.shrink_to_fit();
        Some(Node::Container(node))
    }

    /// Reads a display, a stack or a task of Android 9 or 10.
    fn stacked(
        &mut self,
        message: Value<'_>,
        kind: ContainerKind,
        around: Surroundings,
    ) -> Option<Node> {
        self.room = self.room.checked_sub(1)?;
        let own = table(message)?;
        let around = around.inside(own[CONTAINER])?;
        let mut node = Container { kind, id: Some(id(own[stacked::ID])), ..Container::default() };
        if kind == ContainerKind::Stack {
            let (field, names) = (configuration::ACTIVITY_TYPE, configuration::ACTIVITY_TYPES);
            node.activity_type = configured(own[CONTAINER], field, names).map(str::to_owned);
            node.windowing_mode = around.windowing_mode.map(str::to_owned);
        }
        for inner in message.fields().all(stacked::CHILDREN) {
            node.children.push(match kind {
                ContainerKind::Display => self.stacked(inner, ContainerKind::Stack, around)?,
                ContainerKind::Stack => self.stacked(inner, ContainerKind::Task, around)?,
                _ => self.activity(inner)?,
            });
        }
        node.children.shrink_to_fit();
        Some(Node::Container(node))
    }

    fn activity(&mut self, message: Value<'_>) -> Option<Node> {
        self.room = self.room.checked_sub(1)?;
        let own = table(message)?;
        let window_token = table(own[activity::WINDOW_TOKEN])?;
        let base = table(window_token[CONTAINER])?;
        let identity = either(base[container::IDENTIFIER], own[activity::IDENTIFIER]);
        let (state, is_visible) = (text(own[activity::STATE]), base[container::VISIBLE].number());
        self.has_hidden_activity |= is_visible == 0;
        let identity_hash = either(window_token[token::HASH], table(identity)?[identifier::HASH]);
        Some(Node::Activity(Activity {
            component: text(own[activity::NAME])?,
            hash: hash(identity_hash).unwrap_or_default(),
            user: user(identity),
            is_finishing: state.as_deref() == Some("FINISHING"),
            is_visible: state.is_none().then_some(is_visible != 0),
            state,
            pid: Some(own[activity::PID].int32()).filter(|&pid| pid > 0),
            ..Activity::default()
        }))
    }
}

impl Surroundings {
    fn inside(self, base: Value<'_>) -> Option<Self> {
        let own = configured(base, configuration::WINDOWING_MODE, configuration::WINDOWING_MODES);
        let windowing_mode = own.or(self.windowing_mode);
        let inside = Self { messages: self.messages + 1, windowing_mode, ..self };
        (inside.messages <= DEEPEST_MESSAGE).then_some(inside)
    }
}

fn table(message: Value<'_>) -> Option<Table<'_>> {
    let (mut table, mut fields) = ([Value::Number(0); 33], message.fields());
    for (number, value) in fields.by_ref() {
        if let Some(slot) = table.get_mut(number as usize) {
            *slot = value;
        }
    }
    fields.is_exhausted().then_some(table)
}

fn either<'a>(preferred: Value<'a>, other: Value<'a>) -> Value<'a> {
    if preferred == Value::Number(0) { other } else { preferred }
}

fn configured(base: Value<'_>, field: u32, names: &[&'static str]) -> Option<&'static str> {
    container::CONFIGURATIONS.iter().find_map(|path| {
        let value = path.iter().chain([&field]).try_fold(base, |it, &step| it.fields().get(step));
        name_of(value?, names)
    })
}

/// A vendor's own value is named `other`, so that it is not taken for the parent's.
fn name_of(value: Value<'_>, names: &[&'static str]) -> Option<&'static str> {
    let index = usize::try_from(value.number().checked_sub(1)?).ok()?;
    Some(names.get(index).copied().unwrap_or("other"))
}

fn id(value: Value<'_>) -> i64 {
    value.int32().into()
}

fn hash(value: Value<'_>) -> Option<String> {
    (value.number() != 0).then(|| format!("{:x}", value.int32()))
}

fn user(identity: Value<'_>) -> Option<i64> {
    let user = id(table(identity)?[identifier::USER]);
    (user >= 0 && !identity.bytes().is_empty()).then_some(user)
}

fn text(value: Value<'_>) -> Option<String> {
    let bytes = value.bytes();
    (!bytes.is_empty()).then(|| lossy(&bytes[..bytes.len().min(limits::SYMBOL_BYTES)]))
}
