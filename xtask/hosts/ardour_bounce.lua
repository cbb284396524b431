-- Opens the project in LETHE_ARDOUR_PROJECT, and bounces its track from LETHE_START_SECONDS to
-- LETHE_END_SECONDS through the plugins on it. Ardour leaves a file for each channel among the
-- project's audio.
--
-- This is the editor's "Bounce (with processing)". Ardour 7's exporter is not used, because it
-- sometimes hangs or aborts by itself, even with no plugin in the project.

AudioEngine:set_backend("None (Dummy)", "", "")
local session = load_session(os.getenv("LETHE_ARDOUR_PROJECT"), "lethe")
assert(session, "Ardour could not open the project")
local track = session:get_remote_nth_route(0):to_track()
local function frame(name)
    return math.floor(tonumber(os.getenv(name)) * session:nominal_sample_rate())
end
local region = track:bounce_range(frame("LETHE_START_SECONDS"), frame("LETHE_END_SECONDS"), ARDOUR.InterThreadInfo(), track:main_outs(), false, "bounce")
assert(not region:isnil(), "Ardour could not bounce the track")
-- Otherwise Ardour removes the files when it closes.
session:save_state("bounced", false, false, false, false, false)
close_session()
quit()
