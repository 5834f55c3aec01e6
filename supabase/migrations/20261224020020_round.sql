-- A round: one transaction for any number of projects. It stores settlements, reads counters,
-- places holds and raises alerts. It knows nothing of limits or prices, and
-- lib/guard/ledger/encode.ts writes what it is given.
--
-- Each hold was sized on a belief about its counters. It is placed only if, under the project's
-- lock, every one of them has room for all of the round's holds and lies within the range for
-- which that belief is good enough.
--
-- Every statement here finds a few rows by key. A plan that was made while the tables were small
-- stays cached as they grow, so the settings leave the planner nothing but index look-ups.
create function private.ledger_round(
  p_now timestamptz,
  -- Whether to wait for a project's lock. Otherwise a locked project is left out.
  p_waits boolean,
  p_project_ids uuid[], p_project_versions bigint[], p_platform_versions bigint[],
  p_counters json, p_holds json, p_events json,
  -- What few rounds have: `folded_ids`, `renewals`, `expire_ids`, `anomaly_rules` and `alerts`.
  p_more jsonb
) returns json
language plpgsql
set search_path = '' set lock_timeout = '100ms' set jit = off
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  v_id uuid;
  v_locked uuid[] := '{}';
  v_statuses text[];
  v_place integer;
  v_current uuid[] := '{}';
  v_settled public.usage_events[];
  v_spent bigint[];
  v_held bigint[];
  v_calls bigint[];
  v_missed bigint[];
  v_overdue uuid[];
  v_placed uuid[];
  v_alert jsonb;
  v_alert_spent bigint;
  v_raised boolean[] := '{}';
begin
  -- Only a round of one project waits, so two rounds cannot deadlock.
  foreach v_id in array p_project_ids loop
    if p_waits then
      perform private.lock_ledger(v_id);
    elsif not pg_try_advisory_xact_lock(hashtextextended(v_id::text, 0)) then
      v_locked := v_locked || v_id;
    end if;
  end loop;

  -- An aggregate or a sort here would cost a lone call more than the look-up does.
  v_statuses := array(
    select case
      when given.id = any(v_locked) then 'locked'
      else coalesce((
        select case when policy_version <> project_version or platform_version
          <> (select policy_version from private.platform where only_row) then 'stale' else 'done' end
        from public.projects where id = given.id), 'erased')
      end
    from (select unnest(p_project_ids) as id, unnest(p_project_versions) as project_version,
      unnest(p_platform_versions) as platform_version) given);
  foreach v_place in array array_positions(v_statuses, 'done') loop
    v_current := v_current || p_project_ids[v_place];
  end loop;

  if p_events is not null then
    v_settled := private.record_events(
      array(select e from json_populate_recordset(null::public.usage_events, p_events) e
        where project_id = any(v_current)),
      array(select id from jsonb_to_recordset(p_more -> 'folded_ids') as (project_id uuid, id uuid)
        where project_id = any(v_current)));
    if p_more ? 'anomaly_rules' then
      foreach v_id in array private.trip_anomalies(p_now, v_settled, p_more -> 'anomaly_rules') loop
        v_statuses[array_position(p_project_ids, v_id)] := 'tripped';
        v_current := array_remove(v_current, v_id);
      end loop;
    end if;
  end if;

  if p_more ? 'renewals' then
    update private.holds h set expires_at = renewal.expires_at
    from jsonb_to_recordset(p_more -> 'renewals') as renewal (id uuid, expires_at timestamptz)
    where h.id = renewal.id and h.project_id = any(v_current);
  end if;
  if p_more ? 'expire_ids' then
    perform private.expire_holds(id::uuid, p_now)
    from jsonb_array_elements_text(p_more -> 'expire_ids') id where id::uuid = any(v_current);
  end if;

  if p_counters is not null then
    -- Rows come out in the order of `p_counters`, since nothing here sorts or hashes them.
    select array_agg(spent), array_agg(held), array_agg(calls),
      array_agg(n) filter (where spent + held + need > amount
        or spent < min_spent or spent > max_spent
        or amount - spent - held < min_share * (calls + 1)
        or amount - spent - held > max_share * (calls + 1)),
      array_agg(project_id) filter (where is_overdue)
    into v_spent, v_held, v_calls, v_missed, v_overdue
    from (
      select project_id, n, amount, need, min_spent, max_spent, min_share, max_share,
        open.calls, open.held, open.is_overdue,
        -- A request counts from the moment that it is held. No settlement gives it back.
        ended.spent + case metric when 'requests' then open.calls else 0 end as spent
      from rows from (json_to_recordset(p_counters) as (
          project_id uuid, scope text, subject text, metric text, buckets json,
          starts_at timestamptz, ends_at timestamptz, amount bigint, need bigint,
          min_spent bigint, max_spent bigint, min_share float8, max_share float8
        )) with ordinality as wanted (project_id, scope, subject, metric, buckets, starts_at,
          ends_at, amount, need, min_spent, max_spent, min_share, max_share, n),
        lateral (
          select coalesce(sum(case metric when 'usd' then spent_nano
            when 'tokens' then input_tokens + output_tokens else calls end), 0)::bigint as spent
          from json_to_recordset(buckets) as b (grain text, starts_at timestamptz, ends_at timestamptz),
            lateral (
              select * from public.counters c
              where (c.project_id, c.scope, c.subject, c.grain)
                  = (wanted.project_id, wanted.scope, wanted.subject, b.grain)
                and c.starts_at >= b.starts_at and c.starts_at < b.ends_at
              offset 0
            ) c
        ) ended,
        lateral (
          select count(*) as calls, bool_or(expires_at <= p_now) as is_overdue,
            coalesce(sum(case metric when 'usd' then reserved_nano
              when 'tokens' then input_tokens + output_tokens end), 0)::bigint as held
          from private.holds h
          where h.project_id = wanted.project_id and ts >= wanted.starts_at and ts < wanted.ends_at
            and wanted.subject = case scope when 'project' then ''
              when 'agent' then coalesce(agent_id, '') when 'end_user' then end_user
              when 'model' then model_family when 'key' then key_id::text
              when 'connection' then connection_id::text when 'run' then run_id end
        ) open
      offset 0
    ) counters;
  end if;

  if p_holds is not null then
    with placed as (
      insert into private.holds (id, project_id, ts, expires_at, endpoint, model, model_family,
        agent_id, end_user, key_id, connection_id, run_id, tier,
        reserved_nano, input_tokens, output_tokens, open_ended)
      select id, project_id, ts, expires_at, endpoint, model, model_family,
        agent_id, end_user, key_id, connection_id, run_id, tier,
        reserved_nano, input_tokens, output_tokens, open_ended
      from json_to_recordset(p_holds) as h (id uuid, project_id uuid, ts timestamptz,
        expires_at timestamptz, endpoint text, model text, model_family text, agent_id text,
        end_user text, key_id uuid, connection_id uuid, run_id text, tier text,
        reserved_nano bigint, input_tokens bigint, output_tokens bigint, open_ended boolean,
        counters bigint[])
      where project_id = any(v_current) and not counters && coalesce(v_missed, '{}')
        -- Its sender may have given up on a lost reply, and that news may have got here first.
        and not exists (select from public.usage_events e where e.id = h.id)
      returning id
    )
    select array_agg(id) into v_placed from placed;
  end if;

  -- Null stands for an alert that is not due yet, and false for one that was raised before.
  for a in 0 .. coalesce(jsonb_array_length(p_more -> 'alerts'), 0) - 1 loop
    v_alert := p_more -> 'alerts' -> a;
    v_id := v_alert ->> 'project_id';
    v_raised := v_raised || null::boolean;
    continue when (v_id = any(v_current)) is not true;
    if v_alert ? 'counter' then
      v_alert_spent := v_spent[(v_alert -> 'counter')::integer] + (v_alert -> 'carried')::bigint;
      continue when v_alert_spent < (v_alert -> 'from_spent')::bigint;
      v_alert := jsonb_set(v_alert, '{data,spent}', to_jsonb(v_alert_spent));
    end if;
    v_raised[a + 1] :=
      private.raise_alert(v_id, v_alert ->> 'type', v_alert ->> 'key', v_alert -> 'data', p_now);
  end loop;

  return json_build_object('statuses', v_statuses, 'spent', v_spent, 'held', v_held,
    'calls', v_calls, 'overdue', v_overdue, 'placed', v_placed, 'raised', v_raised);
end $$;
