-- Perfetto's reading of each start-up, and of the app's main thread inside it.
INCLUDE PERFETTO MODULE android.startup.startups;
INCLUDE PERFETTO MODULE android.startup.time_to_display;

CREATE PERFETTO TABLE main_threads AS
SELECT startup_id, utid, s.ts AS since, s.ts_end AS until
FROM android_startups s JOIN android_startup_threads USING (startup_id)
WHERE is_main_thread;

WITH
  clipped AS (
    SELECT startup_id, state, MIN(IIF(dur < 0, until, ts + dur), until) - MAX(ts, since) AS dur
    FROM main_threads JOIN thread_state USING (utid)
  ),
  states AS (
    SELECT startup_id,
      SUM(dur) FILTER (WHERE state = 'Running') AS running,
      SUM(dur) FILTER (WHERE state IN ('R', 'R+')) AS runnable,
      SUM(dur) FILTER (WHERE state = 'S') AS sleeping,
      SUM(dur) FILTER (WHERE state = 'D') AS uninterruptible
    FROM clipped WHERE dur > 0 GROUP BY startup_id
  ),
  app_slices AS (
    SELECT startup_id,
      SUM(dur) FILTER (WHERE s.name = 'bindApplication') AS bind,
      COUNT(*) FILTER (WHERE s.name = 'binder transaction') AS calls,
      SUM(dur) FILTER (WHERE s.name = 'binder transaction') AS in_calls
    FROM main_threads JOIN thread_track t USING (utid) JOIN slice s ON s.track_id = t.id
    WHERE ts >= since AND ts < until GROUP BY startup_id
  )
SELECT *, time_to_initial_display AS ttid, time_to_full_display AS ttfd,
  (SELECT SUM(value) FROM stats WHERE severity != 'info') AS import_errors
FROM android_startups
LEFT JOIN android_startup_time_to_display USING (startup_id)
LEFT JOIN states USING (startup_id)
LEFT JOIN app_slices USING (startup_id)
ORDER BY ts;
