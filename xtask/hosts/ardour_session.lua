-- Makes a project in which Lethe has captured a tone that is then taken away, and in which the
-- three amplitudes have automation. The folder is in LETHE_ARDOUR_PROJECT. LETHE_CHASE_FROM may
-- tie the loop to the song, from that time in seconds.

local RATE_HZ = 48000
-- Transport 2 is Restart.
local SETTINGS = { Dry = -80, Transport = 2, ["Take Length"] = 1 }
SETTINGS["Chase From"] = tonumber(os.getenv("LETHE_CHASE_FROM") or "")
-- Circular alone, then Fixed alone, then Live alone, which has nothing to play.
local AUTOMATION = {
    Circular = { { 0, 1 }, { 3, 1 }, { 3.1, 0 }, { 12, 0 } },
    Fixed = { { 0, 0 }, { 3, 0 }, { 3.1, 1 }, { 6, 1 }, { 6.1, 0 }, { 12, 0 } },
    Live = { { 0, 0 }, { 6, 0 }, { 6.1, 1 }, { 12, 1 } },
}

local function wait(seconds)
    ARDOUR.LuaAPI.usleep(math.floor(seconds * 1e6))
end

local function index_of(processor, name)
    local plugin = processor:to_insert():plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        if plugin:parameter_label(plugin:nth_parameter(index, false)) == name then
            return index
        end
    end
    error("no parameter " .. name)
end

AudioEngine:set_backend("None (Dummy)", "", "")
local session = create_session(os.getenv("LETHE_ARDOUR_PROJECT"), "lethe", RATE_HZ)
local tracks = session:new_audio_track(2, 2, nil, 1, "Track", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
local track = tracks:front()

local lethe = ARDOUR.LuaAPI.new_plugin(session, "Lethe", ARDOUR.PluginType.VST3, "")
assert(not lethe:isnil(), "Ardour did not find Lethe")
track:add_processor_by_index(lethe, 0, nil, true)
for name, value in pairs(SETTINGS) do
    assert(ARDOUR.LuaAPI.set_processor_param(lethe, index_of(lethe, name), value))
end
wait(0.5)

local source = ARDOUR.LuaAPI.new_luaproc(session, "SinGen")
track:add_processor_by_index(source, 0, nil, true)
wait(4)
track:remove_processor(source, nil, true)

for name, points in pairs(AUTOMATION) do
    local list = ARDOUR.LuaAPI.plugin_automation(lethe, index_of(lethe, name))
    for _, point in ipairs(points) do
        list:add(Temporal.timepos_t(math.floor(point[1] * RATE_HZ)), point[2], false, false)
    end
end
session:save_state("", false, false, false, false, false)
close_session()
quit()
