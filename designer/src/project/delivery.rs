//! Hands an open room's design to the studio, or holds it back until the user has agreed to what that does.

use std::sync::Arc;

use evenfield_preset::home;

use super::files::Files;
use super::loudness;
use super::shared::{Event, Shared};
use super::view::{Confirmation, PendingInstall, Proposal};
use crate::Result;
use crate::error::without_panic;
use crate::studio::{self, Applied, Installation, Levels, Origin, Plan};

/// The installation that is pending, if the room's files still give the present design. It is then pending no more, so
/// that an edit during the writing makes another.
fn take_installation(shared: &Shared) -> Option<(Installation, PendingInstall)> {
    let files = Files::of(shared);
    files.scan_settings();
    shared.studio.refresh();
    let view = shared.lock().view.clone();
    let set = match (view.pending, view.own_set()) {
        (PendingInstall::AsSet(set), _) | (_, Some(set)) => set,
        _ => {
            shared.lock().view.pending = PendingInstall::None;
            return None;
        }
    };
    let designed = view.present().filter(|_| view.fault.is_none())?;
    let stored_db = view.settings().loudness;
    let loudness_db = loudness::for_design(designed.design.preset.match_gain_db, stored_db);
    if stored_db != Some(loudness_db) {
        // A room that cannot be written can still be played.
        drop(files.store(|settings| {
            settings.loudness = Some(loudness_db);
            Ok(())
        }));
    }
    let mut state = shared.lock();
    let fingerprint = state.view.fingerprint();
    if fingerprint.design != designed.fingerprint.design || state.view.pending != view.pending {
        return None;
    }
    state.view.pending = PendingInstall::None;
    drop(state);

    let mut design = designed.design().clone();
    design.turn_down_to(loudness_db);
    let origin = Origin::designed(&view.folder, fingerprint, designed.kind);
    let installation = Installation {
        levels: Levels::KeepMatched,
        follows_an_edit: !matches!(view.pending, PendingInstall::AsSet(_)),
        ..Installation::new(set, design.preset, origin, home::named_after(&view.folder))
    };
    let follow_up = if designed.is_whole() {
        PendingInstall::None
    } else {
        PendingInstall::WholeDesign(fingerprint.design)
    };
    Some((installation, follow_up))
}

/// Installs what the user has agreed to, or else what is pending.
pub(super) fn deliver(shared: &Shared) {
    let agreed = shared.lock().view.agreed.take();
    if let Some(Proposal { plan, follow_up }) = agreed {
        return finish(shared, without_panic(|| plan.apply(&shared.studio.studio())), follow_up);
    }
    let Some((installation, follow_up)) = take_installation(shared) else { return };
    let studio = shared.studio.studio();
    if shared.lock().view.confirmation == Confirmation::NotAsked {
        return finish(
            shared,
            without_panic(|| studio::apply(studio.home(), installation.into())),
            follow_up,
        );
    }
    match without_panic(|| Plan::new(&studio, installation.into())) {
        Ok(plan) if plan.needs_confirmation => {
            let view = &mut shared.lock().view;
            // After a further edit, the user is asked about that design.
            if view.pending == PendingInstall::None {
                view.proposal = Some(Proposal { plan: Arc::new(plan), follow_up });
            }
        }
        planned => finish(shared, planned.and_then(|plan| without_panic(|| plan.apply(&studio))), follow_up),
    }
}

/// `follow_up` is what is pending once this has succeeded.
fn finish(shared: &Shared, applied: Result<Applied>, follow_up: PendingInstall) {
    shared.studio.refresh();
    let mut state = shared.lock();
    match applied {
        Ok(applied) => {
            if state.view.pending == PendingInstall::None {
                state.view.pending = follow_up;
                Arc::make_mut(&mut state.view.edits).way_back = None;
            }
            state
                .events
                .extend(applied.installed.and_then(|installed| installed.kept).map(Event::OtherPresetKept));
        }
        Err(error) => {
            state.view.pending = PendingInstall::None;
            state.events.push(Event::NotDelivered(error.explain()));
        }
    }
}
