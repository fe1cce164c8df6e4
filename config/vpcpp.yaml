# Every setting of a flight, at its default. Empty text means that none is given.
# Copy this file, change what you need, and pass it as params_file:=FILE to either launch file,
# or as --params-file FILE to one node (sim_px4 names its own without the sim_).
# Written by: python -m vpcpp_ros.nodes.launching.parameter_file
/**:
  ros__parameters:

    # ---- Launch files ----
    # Namespace of the nodes: for one real vehicle, that of its fmu/ topics.
    namespace: ""
    # Also start RViz.
    rviz: false

    # ---- Launching a flight ----
    # Fly the simulator, below /vpcpp_sim. With false, nothing arms until it is started.
    sim: true
    # In the simulator, fly the bundled example unless an area or a plan is given.
    example: true
    # What this computer runs: ground is the planner, onboard the executor and the monitor. One of
    # all, onboard, ground.
    role: "all"

    # ---- Files of the search ----
    # Area file, in any format that vpcpp reads.
    area: ""
    # Calibration file.
    camera: ""
    # Plan file, to use in place of the area and the camera.
    plan: ""

    # ---- Planner node ----
    # File to which each new plan is saved.
    plan_output: ""
    # How long to wait for the vehicle's camera_info or origin, when a request needs them. From 0.1
    # to 600.
    topic_wait_s: 10.0

    # ---- Camera ----
    # The mount's pitch, in degrees from straight down toward the nose. From -90 to 90.
    camera_tilt_deg: ""
    # Ground resolution needed, in cm per pixel. From 0.01 to 1000.
    gsd_cm: ""
    # The camera's turn about its line of sight, right side down; 90 is portrait. From -180 to 180.
    mount_roll_deg: 0.0
    # The mount's turn to the right of the nose. From -180 to 180.
    mount_yaw_deg: 0.0
    # The camera's offset ahead of the centre. From -3 to 3.
    mount_forward_m: 0.0
    # The camera's offset right of the centre. From -3 to 3.
    mount_right_m: 0.0
    # The camera's offset below the centre. From -3 to 3.
    mount_down_m: 0.0
    # The camera is stabilised, so it does not lean with the vehicle.
    gimbal: false
    # Side of a ground cell. From 0.1 to 20.
    cell_m: 1.0

    # ---- Planning ----
    # Planner: auto is ours, the others are the paper's baselines. One of auto, cpsat, greedy,
    # orienteering, lawnmower.
    method: "auto"
    # Search height above the take-off point. Chosen for you unless given. From 1 to 1000.
    altitude_m: ""
    # Lowest height that may be chosen. From 1 to 1000.
    min_altitude_m: 10.0
    # Ceiling for search and transit. From 1 to 1000.
    max_altitude_m: 120.0
    # Time spent looking at a stop. From 0.1 to 600.
    hold_s: 5.0
    # Limit on each vehicle's flight time, take-off to touchdown. From 1 to 2592000.
    max_time_s: ""
    # Search this long, then take the best plan. Without it, one seed gives one plan, except that
    # cpsat and orienteering stop after 120 s. From 0.01 to 86400.
    solve_time_s: ""
    # How long auto searches, as a multiple of the usual. Unlike --solve-time, it repeats. From
    # 0.001 to 100.
    effort: 1.0
    # Seed of the random search. From 0 to 2147483647.
    seed: 0
    # Count only ground that stays seen under this much attitude error. From 0 to 20.
    attitude_margin_deg: 1.0
    # Count only ground that stays seen under this much position error, height included. From 0 to
    # 20.
    position_margin_m: 0.5
    # Wind as SPEED@FROM, in m/s and degrees from north, such as 6.7@270. Empty is calm.
    wind: ""
    # Gusts as a share of the wind speed; they widen the attitude margin. From 0 to 1.
    gust_share: 0.2
    # Spacing of the baselines' grid of candidate stops. From 1 to 200.
    candidate_spacing_m: 10.0
    # Headings at each of the baselines' candidate stops. From 1 to 72.
    candidate_headings: 4

    # ---- Airspace, batteries and fleets ----
    # Let legs leave the area and cross its holes. Keep-outs and the fence still hold.
    straight_legs: false
    # Distance kept from every keep-out. From 0 to 1000.
    clearance_m: 5.0
    # Search only this far into a keep-out. Without it, as far as the camera reaches. From 0 to
    # 1000.
    keep_out_depth_m: ""
    # Allowance for straying from the route, added at keep-outs, the fence and other vehicles. From
    # 0 to 20.
    tracking_error_m: 1.5
    # Flight time of one battery. The search is split into sorties that fit it. From 1 to 86400.
    battery_s: ""
    # Share of each battery left unplanned. From 0 to 90.
    battery_reserve_percent: 10.0
    # Vehicles that search at once. From 1 to 32.
    vehicles: 1
    # Least distance between vehicles in the air. From 1 to 200.
    separation_m: 10.0
    # Least time between a fleet's take-offs, and between its planned touchdowns. From 0 to 120.
    departure_gap_s: 5.0

    # ---- Vehicle ----
    # Ground speed on a leg. From 0.5 to 20.
    speed_m_s: 5.0
    # Acceleration and braking on a leg. From 0.2 to 10.
    acceleration_m_s2: 3.0
    # Rate of turn. From 5 to 200.
    yaw_rate_deg_s: 60.0
    # Rate of climb. From 0.2 to 10.
    climb_m_s: 3.0
    # Rate of descent. From 0.2 to 10.
    descent_m_s: 1.5
    # Rate of descent just above the ground. From 0.2 to 3.
    land_speed_m_s: 0.7
    # Time allowed at each stop to settle before its hold. From 0 to 30.
    settle_s: 0.75
    # Largest sudden change of velocity at a detour's corner; it sets the speed there. From 0.1 to
    # 3.
    corner_step_m_s: 1.0
    # Deceleration per m/s of airspeed. It sets the lean: tan(lean) = drag x wind / g, so the
    # default is 10 degrees in 6.7 m/s. From 0 to 2.
    drag_per_s: 0.258
    # Airspeed that limits legs into the wind. From 1 to 40.
    max_airspeed_m_s: 15.0
    # Strongest wind that a plan may be made for. From 0 to 30.
    max_wind_m_s: 12.0

    # ---- Credit in flight ----
    # Time in view, in total, after which a cell counts. From 0.01 to 60.
    dwell_s: 1.0
    # The vehicle is still below this speed. From 0.01 to 50.
    still_speed_m_s: 0.5
    # The vehicle is still below this rate of turn. From 0.1 to 720.
    still_yaw_rate_deg_s: 10.0
    # Also count ground that is in view while the vehicle moves.
    moving: false
    # Nothing is credited across a longer gap between samples. From 0.01 to 5.
    max_gap_s: 0.5

    # ---- Reading the area ----
    # Names or numbers of the polygons to use, separated by commas. Empty takes all.
    feature: ""
    # Coordinate system of an area file that does not state it, such as EPSG:32618.
    crs: ""
    # Order of the two coordinates in the area file, where it is unclear or swapped. One of auto,
    # latlon, lonlat.
    axis_order: "auto"

    # ---- Homes, keep-outs and priorities ----
    # Take-off point as LAT,LON, or one for each vehicle, separated by semicolons. Empty is the
    # area's first corner.
    home: ""
    # Area file of polygons, lines or points that are never entered.
    keep_out: ""
    # Area file whose polygons are never left.
    fence: ""
    # Area file of polygons with a numeric `priority` property. Other ground has 1.
    priority: ""

    # ---- Reading the calibration ----
    # Which camera of a stereo file, a camchain or a bag. Empty takes the first.
    camera_name: ""
    # Size of the delivered image as WIDTHxHEIGHT, if it is not the calibrated size.
    image_size: ""
    # Size that was calibrated as WIDTHxHEIGHT, if the file lacks it or has it wrong.
    calibrated_size: ""
    # Lens model that the coefficients belong to, if the file lacks it or has it wrong. One of auto,
    # plumb_bob, rational_polynomial, equidistant.
    lens_model: "auto"
    # Horizontal field of view. With the image size it stands in, roughly, for a calibration. From 1
    # to 170.
    fov_deg: ""

    # ---- Executor ----
    # A hold starts within this distance of its stop. From 0.05 to 10.
    arrive_m: 0.6
    # A hold starts within this angle of its heading. From 0.2 to 45.
    arrive_deg: 3.0
    # A stop is missed when no lasting hold has started this long after arriving. From 1 to 600.
    settle_timeout_s: 15.0
    # A position this old is stale. From 0.1 to 10.
    position_timeout_s: 0.5
    # A status this old is stale. PX4 sends two a second. From 0.6 to 10.
    status_timeout_s: 1.6
    # How long a start waits for the pre-flight checks to pass before it is refused. From 0 to 600.
    preflight_wait_s: 4.0
    # Requests to arm, a second apart. From 1 to 60.
    arm_attempts: 5
    # Refuse to start this far from both the plan's home and the first stop. From 1 to 100000.
    max_start_distance_m: 1000.0
    # Refuse to take off with less charge. From 0 to 100.
    takeoff_battery_percent: 40.0
    # Turn back in time to land with this charge. From 0 to 90.
    landing_battery_percent: 15.0

    # ---- Executor node ----
    # Whose sorties to fly from a fleet's plan. From 0 to 31.
    vehicle: 0
    # Fly the first plan that arrives, without `start`. For simulation only.
    auto_start: false
    # Where progress is saved after each stop, and read at a start. Empty saves nothing.
    progress_file: ""
    # Setpoints a second. From 20 to 100.
    rate_hz: 50.0

    # ---- Replanning ----
    # Replan in flight when the wind would otherwise leave gaps.
    replan: true
    # Replan when less than this share of the planned ground would be seen. What stays unseen is
    # reported. From 50 to 100.
    target_coverage_percent: 99.8
    # In a fleet, leave this vehicle's ground to the others when it has had to land early.
    auto_release: true
    # Give up on an answer from the planner node after this long, and ask again. From 1 to 3600.
    replan_timeout_s: 30.0

    # ---- Vehicles ----
    # Each vehicle's namespace, in the plan's order, separated by commas. Empty is one vehicle in
    # the node's own, or at launch uav0, uav1... for a fleet.
    vehicle_namespaces: ""

    # ---- Coverage monitor node ----
    # Folder that keeps what was seen across a restart. For a real vehicle, launch defaults to one
    # in ~/.ros/vpcpp and keeps the executor's progress there too.
    state_dir: ""
    # Saved coverage older than this many hours belongs to an earlier search, and is not used. From
    # 0 to 100000.
    keep_seen_h: 6.0
    # Bandwidth that the monitor's maps and displays may use together. From 1 to 10000.
    link_kb_s: 10.0

    # ---- Recorder node ----
    # New folder in which to record the flight and its plan, as a bag.
    record: ""

    # ---- Simulator ----
    # The true wind as SPEED@FROM, in m/s and degrees from north; 0 is calm. Without it, the wind
    # that the plan was made for.
    sim_wind: ""
    # Gusts stay within this share of the wind speed 95 % of the time. From 0 to 1.
    sim_gust_share: 0.2
    # The wind veers by this much in flight. From -360 to 360.
    sim_wind_turn_deg: 0.0
    # When the wind starts to veer. From 0 to 86400.
    sim_wind_turn_at_s: 120.0
    # How long the wind takes to veer. From 0.1 to 86400.
    sim_wind_turn_over_s: 10.0
    # Seed of the gusts and of the local origin. From 0 to 2147483647.
    sim_seed: 0
    # The simulated vehicle's drag. Without it, the plan's --drag. From 0 to 2.
    sim_true_drag_per_s: ""
    # A pilot takes a vehicle over at this time, and lands it where it is. From 0 to 2592000.
    sim_land_at_s: ""
    # The vehicle that --land-at is for. From 0 to 31.
    sim_land_vehicle: 0
    # Hovering time on a full battery. Without it, the battery outlasts the plan's sorties. From 1
    # to 2592000.
    sim_endurance_s: ""

    # ---- Simulator node ----
    # Simulated seconds per real second, at most. From 0.1 to 100.
    sim_speed_factor: 10.0
    # Positions, attitudes and clock ticks a simulated second. From 10 to 250.
    sim_pose_rate_hz: 25.0
    # Where the vehicle stands, as LAT,LON. Without it, at its home in the plan.
    sim_start: ""
    # The first vehicle's system id; the rest follow. From 1 to 220.
    sim_system_id: 1
