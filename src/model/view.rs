//! Converts the model into the answer that `amsa model` prints.

use amsa_reports::answer::{
    CallView, EvidenceView, ModelView, OrderView, PhaseView, StartType, StepView,
};

use super::{ApiRange, Boundary, Model, Step, StepEdge};

/// Returns the model, limited to one API level and one start type where those are given.
pub(crate) fn of(model: &Model, level: Option<u32>, start_type: Option<StartType>) -> ModelView {
    let api = level.map_or(ApiRange::ANY, ApiRange::exactly);
    let branch = start_type.unwrap_or_default();
    let applies = |step: &&Step| step.api.overlaps(api) && step.types.allow(branch);
    let steps: Vec<_> =
        model.chain().filter(applies).map(|step| step_view(model, step, api, branch)).collect();
    let has = |id: &str| steps.iter().any(|step| step.id == id);
    let orders = model.orders().iter().filter(|order| {
        order.api.overlaps(api)
            && order.types.allow(branch)
            && has(order.first().0)
            && has(order.then.get_ref())
    });
    let orders = orders.map(|order| OrderView {
        id: order.id.get_ref().clone(),
        first: order.first().0.to_owned(),
        first_must_end: order.first().1 == StepEdge::End,
        then: order.then.get_ref().clone(),
        because: order.because.clone(),
        types: order.types.named().to_vec(),
        api: order.api.label(),
        unless_seen: order.unless_seen.as_ref().map(|step| step.get_ref().clone()),
        selects: order.selects,
    });
    let phases = model.phases().iter().filter(|phase| phase.types.allow(branch));
    let phases =
        phases.map(|phase| PhaseView { name: phase.name.clone(), title: phase.title.clone() });
    ModelView {
        api: level,
        start_type,
        orders: orders.collect(),
        steps,
        races: model.table.race.clone(),
        lifecycle: model.lifecycle().clone(),
        phases: phases.collect(),
    }
}

/// Returns the steps of every API level and start type.
pub(crate) fn chain(model: &Model) -> Vec<StepView> {
    model.chain().map(|step| step_view(model, step, ApiRange::ANY, StartType::Unknown)).collect()
}

fn step_view(model: &Model, step: &Step, api: ApiRange, branch: StartType) -> StepView {
    let calls = step.calls.iter().filter(|call| call.api.overlaps(api) && call.types.allow(branch));
    let calls = calls.map(|call| CallView {
        name: call.name.clone(),
        api: call.api.label(),
        types: call.types.named().to_vec(),
    });
    let evidence =
        step.evidence.iter().filter(|row| row.api.overlaps(api)).map(|row| EvidenceView {
            source: row.source.to_string(),
            pattern: row.pattern.as_str().to_owned(),
            needs: row.needs(),
            api: row.api.label(),
        });
    let mut evidence: Vec<_> = evidence.collect();
    evidence.dedup();
    let begins_here = |boundary: &Boundary| boundary.begin.as_ref() == Some(&step.id);
    let begun = model.phases().iter().find(|phase| phase.from.iter().any(begins_here));
    StepView {
        id: step.id.clone(),
        title: step.title.clone(),
        detail: step.detail.clone(),
        actor: step.actor,
        main_thread: step.main_thread,
        crossing: step.crossing,
        from: step.from,
        way_in: step.way_in,
        optional: step.optional,
        required: step.required,
        types: step.types.named().to_vec(),
        api: step.api.label(),
        begins_phase: begun.map(|phase| phase.name.clone()),
        calls: calls.collect(),
        evidence,
    }
}
