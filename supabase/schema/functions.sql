-- Written from the migrations by `npm run db:types`, to be read. Change it with a new migration.
-- A comment is the one above the latest definition, unless `comment on` has replaced it.

-- An estimate that a provider's failure or a dead process left may never have been billed.
CREATE OR REPLACE FUNCTION private.can_write_off(e public.usage_events)
 RETURNS boolean
 LANGUAGE sql
 IMMUTABLE
RETURN ((e).estimated AND ((e).outcome <> 'written_off'::text) AND CASE ((e).detail ->> 'estimate_reason'::text) WHEN 'client_left'::text THEN false WHEN 'stream_cut'::text THEN true WHEN 'timeout'::text THEN true WHEN 'gateway_timeout'::text THEN true ELSE ((e).outcome = ANY (ARRAY['failed'::text, 'expired'::text])) END);

-- Changes what stored events cost. Each correction has an event's id and the columns to change.
CREATE OR REPLACE FUNCTION private.correct_events(p_project_id uuid, p_corrections jsonb)
 RETURNS void
 LANGUAGE plpgsql
 SET search_path TO ''
AS $function$
declare
  v_before public.usage_events[];
  v_after public.usage_events[];
begin
  perform private.lock_ledger(p_project_id);
  with corrected as (
    update public.usage_events e
    set (outcome, input_tokens, output_tokens, cost_nano, cache_saved_nano, estimated, detail) = (
      select outcome, input_tokens, output_tokens, cost_nano, cache_saved_nano, estimated, detail
      from jsonb_populate_record(e, correction))
    from jsonb_array_elements(p_corrections) correction
    join public.usage_events before on before.id = (correction ->> 'id')::uuid
    where e.id = before.id and e.project_id = p_project_id
    returning before, e as after
  )
  select array_agg(before), array_agg(after) into v_before, v_after from corrected;
  perform private.count_events(v_after, v_before);
end $function$;

-- Nothing else changes a counter, so `spendguard verify` can recompute them all.
CREATE OR REPLACE FUNCTION private.count_events(p_added public.usage_events[], p_removed public.usage_events[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
  merge into public.counters c
  using private.sum_events(p_added, p_removed) d
  on (c.project_id, c.scope, c.subject, c.grain, c.starts_at)
    = (d.project_id, d.scope, d.subject, d.grain, d.starts_at)
  when matched then update set
    spent_nano = c.spent_nano + d.spent_nano,
    input_tokens = c.input_tokens + d.input_tokens,
    output_tokens = c.output_tokens + d.output_tokens,
    calls = c.calls + d.calls,
    refusals = c.refusals + d.refusals,
    cache_saved_nano = c.cache_saved_nano + d.cache_saved_nano,
    first_at = least(c.first_at, d.first_at),
    last_at = greatest(c.last_at, d.last_at),
    longest_answer_tokens = greatest(c.longest_answer_tokens, d.longest_answer_tokens),
    dearest_open_ended_nano = greatest(c.dearest_open_ended_nano, d.dearest_open_ended_nano)
  -- Anything else corrects a counter that has since been pruned.
  when not matched and d.spent_nano >= 0 and (d.calls > 0 or d.refusals > 0) then insert (
    project_id, scope, subject, grain, starts_at, spent_nano, input_tokens, output_tokens, calls,
    refusals, cache_saved_nano, first_at, last_at, longest_answer_tokens, dearest_open_ended_nano
  ) values (d.*);
end $function$;

CREATE OR REPLACE FUNCTION private.count_heads()
 RETURNS trigger
 LANGUAGE plpgsql
 SET search_path TO ''
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
  if not exists (select from added where rank_nano is not null) then
    return null;
  end if;
  insert into public.headcounts as h
  select project_id, scope, grain, moves.starts_at, sum(change)
  from (
    select project_id, scope, subject, grain, max(starts_at) as latest, array_agg(starts_at) as starts
    from added where rank_nano is not null and grain <> 'total' group by 1, 2, 3, 4
  ) seen
  left join lateral (
    select starts_at from public.counters c
    where (c.project_id, c.scope, c.subject, c.grain)
        = (seen.project_id, seen.scope, seen.subject, seen.grain)
      and c.starts_at <> all(seen.starts)
    order by starts_at desc limit 1
  ) before on true,
    lateral (values (latest, 1), (before.starts_at, -1)) as moves (starts_at, change)
  where moves.starts_at is not null and (before.starts_at is null or before.starts_at < latest)
  group by 1, 2, 3, 4
  on conflict (project_id, scope, grain, starts_at)
    do update set subjects = h.subjects + excluded.subjects;

  insert into private.names
  select project_id, date_trunc('month', starts_at, 'UTC'), scope, subject
  from added where rank_nano is not null and grain = 'day'
  on conflict do nothing;
  return null;
end $function$;

-- The counters that one call belongs to. With no `set` clause, the planner inlines it.
CREATE OR REPLACE FUNCTION private.counters_of(ts timestamp with time zone, endpoint text, model_family text, agent_id text, end_user text, key_id uuid, connection_id uuid, run_id text, tier text, reason text)
 RETURNS TABLE(scope text, subject text, grain text, starts_at timestamp with time zone)
 LANGUAGE sql
 IMMUTABLE
AS $function$
  select scope, subject, grain, coalesce(date_bin(length, ts, timestamptz 'epoch'), 'epoch')
  from
    (values
      ('project', '', false), ('agent', coalesce(agent_id, ''), false),
      ('end_user', end_user, true), ('model', nullif(model_family, ''), false),
      ('key', key_id::text, true), ('connection', connection_id::text, true),
      ('run', run_id, true), ('tier', tier, false),
      ('endpoint', nullif(endpoint, ''), false), ('reason', reason, false)
    ) as subjects (scope, subject, has_total),
    (values
      ('minute', interval '1 minute'), ('hour', '1 hour'), ('day', '1 day'), ('total', null)
    ) as grains (grain, length)
  where subject is not null and (has_total or length is not null)
$function$;
grant execute on routine private.counters_of(timestamp with time zone,text,text,text,text,uuid,uuid,text,text,text) to authenticated;

-- What was granted to a subscriber ends with the plan. An override that nobody asked for stays.
CREATE OR REPLACE FUNCTION private.end_granted_ceiling()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  update public.accounts set ceiling_override_nano = null
  where id = new.user_id and ceiling_override_nano in (
    select granted_nano from public.ceiling_requests where account_id = new.user_id);
  delete from public.ceiling_requests where account_id = new.user_id and status = 'open';
  return null;
end $function$;

-- A deleted project's row stays for its spend. Other people's addresses do not.
CREATE OR REPLACE FUNCTION private.erase_alert_addresses()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  delete from public.alert_addresses where project_id = new.id;
  return null;
end $function$;

CREATE OR REPLACE FUNCTION private.erase_headcounts()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  delete from public.headcounts where project_id = old.id;
  delete from private.names where project_id = old.id;
  return null;
end $function$;

-- A deleted project's row stays for its spend. Its secrets do not.
CREATE OR REPLACE FUNCTION private.erase_project_channels()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  delete from public.channels where project_id = new.id;
  return null;
end $function$;

CREATE OR REPLACE FUNCTION private.erase_project_ledger()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  perform private.lock_ledger(old.id);
  delete from private.holds where project_id = old.id;
  delete from private.recent_spend where project_id = old.id;
  delete from public.counters where project_id = old.id;
  delete from public.usage_events where project_id = old.id;
  return old;
end $function$;

-- A hold that is not renewed even then belonged to a process that died. It is charged in full.
-- One death leaves holds that expire over some seconds, and those are one alert.
CREATE OR REPLACE FUNCTION private.expire_holds(p_project_id uuid, p_now timestamp with time zone)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
  -- An instance tries every 5 s, and a try that hangs takes 4 s to fail.
  last_chance constant interval := '15 seconds';
  longest_call constant interval := '1 hour';
  v_events public.usage_events[];
  v_cost_nano bigint;
begin
  update private.holds set expires_at = p_now + last_chance, last_chance_at = p_now + last_chance
  where project_id = p_project_id and expires_at <= p_now and ts > p_now - longest_call
    and (last_chance_at is null or last_chance_at < expires_at);

  v_events := array(
    select jsonb_populate_record(null::public.usage_events, to_jsonb(h) || jsonb_build_object(
      'outcome', 'expired', 'cost_nano', reserved_nano, 'estimated', true,
      'detail', jsonb_build_object('estimate_reason', 'hold_expired')))
    from private.holds h where project_id = p_project_id and expires_at <= p_now);
  if cardinality(v_events) = 0 then
    return;
  end if;
  v_cost_nano := (select sum(cost_nano) from unnest(v_events));
  perform private.record_events(v_events, '{}');

  if v_cost_nano > 0 and not exists (
    select from public.alerts where project_id = p_project_id and type = 'holds.expired'
      and created_at > p_now - interval '10 minutes')
  then
    perform private.raise_alert(p_project_id, 'holds.expired', 'expired:' || gen_random_uuid(),
      jsonb_build_object('calls', cardinality(v_events), 'cost_nano', v_cost_nano), p_now);
  end if;
end $function$;

-- Makes a table readable by signed-in users where `p_rows` holds, and writable by none of them.
CREATE OR REPLACE PROCEDURE private.expose(IN p_table regclass, IN p_rows text)
 LANGUAGE plpgsql
 SET search_path TO ''
AS $procedure$
begin
  execute format('alter table %s enable row level security', p_table);
  execute format('revoke all on %s from public, anon, authenticated', p_table);
  execute format('grant select on %s to authenticated', p_table);
  execute format(
    'create policy owner_reads on %s for select to authenticated using (%s)', p_table, p_rows);
end $procedure$;

-- Exposes a table to the members of the account that each row belongs to.
CREATE OR REPLACE PROCEDURE private.expose_by_account(IN p_table regclass, IN p_column text DEFAULT 'account_id'::text)
 LANGUAGE sql
 SET search_path TO ''
AS $procedure$
  call private.expose(p_table, format(
    '%I in (select account_id from public.members where user_id = (select auth.uid()))', p_column));
$procedure$;

-- Exposes a table to those who can see the project that each row belongs to.
CREATE OR REPLACE PROCEDURE private.expose_by_project(IN p_table regclass)
 LANGUAGE sql
 SET search_path TO ''
AS $procedure$
  call private.expose(p_table, 'project_id in (select id from public.projects where account_id in
    (select account_id from public.members where user_id = (select auth.uid())))');
$procedure$;

-- Names that contain `p_part` and have a counter of `p_grain` from `p_from` on: at most `p_limit`
-- of each month.
CREATE OR REPLACE FUNCTION private.find_names(p_project_id uuid, p_scope text, p_part text, p_grain text, p_from timestamp with time zone, p_to timestamp with time zone, p_limit integer)
 RETURNS SETOF text
 LANGUAGE plpgsql
 STABLE
 SET search_path TO ''
 SET "TimeZone" TO 'UTC'
 SET enable_seqscan TO 'off'
 SET enable_sort TO 'off'
 SET jit TO 'off'
 SET max_parallel_workers_per_gather TO '0'
AS $function$
declare
  v_part constant text := lower(p_part);
  v_month timestamptz;
  v_query tsquery;
  v_is_common boolean;
begin
  for v_month in
    select generate_series(date_trunc('month', p_from), p_to - interval '1 second', '1 month')
  loop
    select string_agg(
      '''' || regexp_replace(private.list_prefix(p_project_id, v_month, p_scope) || substr(v_part, i, 3),
        '[''\\]', '\\\&', 'g') || '''' || case when length(v_part) < 3 then ':*' else '' end, ' & ')
    into v_query from generate_series(1, greatest(1, length(v_part) - 2)) i;

    -- The index gathers every match before it gives one, so where most names match a walk is sooner.
    select count(*) >= p_limit into v_is_common from (
      select subject from private.names where (project_id, month, scope) = (p_project_id, v_month, p_scope)
      order by subject limit 2 * p_limit
    ) sample where strpos(lower(subject), v_part) > 0;

    -- Each `offset 0` fixes the plan: the index, then the cheap tests, then one counter for each.
    return query
      select subject from (
        select subject from (
          (select * from private.names
          where v_is_common and (project_id, month, scope) = (p_project_id, v_month, p_scope)
          order by subject)
          union all
          select * from private.names
          where not v_is_common
            and private.trigrams(private.list_prefix(project_id, month, scope), subject) @@ v_query
          offset 0
        ) candidates
        where (project_id, month, scope) = (p_project_id, v_month, p_scope)
          and strpos(lower(subject), v_part) > 0
        offset 0
      ) matching, lateral (
        select from public.counters c
        where (c.project_id, c.scope, c.subject, c.grain) = (p_project_id, p_scope, matching.subject, p_grain)
          and c.starts_at >= p_from and c.starts_at < p_to
        limit 1
      ) seen
      limit p_limit;
  end loop;
end $function$;

-- Anyone can sign up with any address, so whatever was set before its holder proved it may be a
-- stranger's. A trigger covers every way of proving it, also those that never pass through the app.
CREATE OR REPLACE FUNCTION private.forget_unproved()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  -- A user who was never mailed a link was made by the operator, or by Google's word.
  if old.email_confirmed_at is null
    and coalesce(old.confirmation_sent_at, old.recovery_sent_at, old.email_change_sent_at) is not null
  then
    new.encrypted_password := '';
  end if;
  -- Links that were mailed earlier, perhaps to another address.
  new.confirmation_token := '';
  new.recovery_token := '';
  new.email_change := '';
  new.email_change_token_new := '';
  new.email_change_token_current := '';
  if to_regclass('auth.one_time_tokens') is not null then
    execute 'delete from auth.one_time_tokens where user_id = $1' using new.id;
  end if;

  delete from auth.sessions where user_id = new.id;
  delete from auth.identities
  where user_id = new.id and provider <> 'email'
    and (email = lower(new.email) and identity_data ->> 'email_verified' = 'true') is not true;
  return new;
end $function$;

CREATE OR REPLACE FUNCTION private.index_names()
 RETURNS bigint
 LANGUAGE sql
RETURN gin_clean_pending_list('private.names_by_trigram'::regclass);

-- A login can also be deleted from Supabase's dashboard, past every check of ours. An account then
-- goes with its last member, and is never left without an owner.
CREATE OR REPLACE FUNCTION private.keep_account_owned()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
declare
  v_first public.members;
begin
  perform from public.accounts where id = old.account_id for no key update;
  if not found then
    return null;
  end if;

  select * into v_first from public.members where account_id = old.account_id
  order by array_position(array['owner', 'admin', 'viewer'], role), created_at, user_id limit 1;
  if not found then
    delete from public.accounts where id = old.account_id;
  elsif v_first.role <> 'owner' then
    update public.members set role = 'owner'
    where account_id = old.account_id and user_id = v_first.user_id;
  else
    update public.accounts set email = users.email from auth.users
    where accounts.id = old.account_id and users.id = v_first.user_id;
  end if;
  return null;
end $function$;

CREATE OR REPLACE FUNCTION private.keep_pruned_refusals()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  insert into public.pruned_refusals as kept
  select project_id, subject, sum(refusals) from pruned
  where scope = 'reason' and grain = 'day' and project_id in (select id from public.projects)
  group by project_id, subject
  on conflict (project_id, reason) do update set refusals = kept.refusals + excluded.refusals;
  return null;
end $function$;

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
CREATE OR REPLACE FUNCTION private.ledger_round(p_now timestamp with time zone, p_waits boolean, p_project_ids uuid[], p_project_versions bigint[], p_platform_versions bigint[], p_counters json, p_holds json, p_events json, p_more jsonb)
 RETURNS json
 LANGUAGE plpgsql
 SET search_path TO ''
 SET lock_timeout TO '100ms'
 SET jit TO 'off'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET enable_hashjoin TO 'off'
 SET enable_mergejoin TO 'off'
AS $function$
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
end $function$;

-- Each list of names has a prefix of its own in the index, so none is slowed by another's.
CREATE OR REPLACE FUNCTION private.list_prefix(p_project_id uuid, p_month timestamp with time zone, p_scope text)
 RETURNS text
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
RETURN (to_hex(hashtext((((p_project_id)::text || ((EXTRACT(epoch FROM (p_month - '1970-01-01 00:00:00+00'::timestamp with time zone)))::bigint)::text) || p_scope))) || ' '::text);

-- A transaction's lock, not a session's, so that it works through a transaction pooler.
CREATE OR REPLACE FUNCTION private.lock_ledger(p_project_id uuid)
 RETURNS void
 LANGUAGE sql
RETURN pg_advisory_xact_lock(hashtextextended((p_project_id)::text, (0)::bigint));

-- Whether a session has yet to give the second factor that its person has.
CREATE OR REPLACE FUNCTION private.owes_second_factor(p_user uuid, p_session uuid)
 RETURNS boolean
 LANGUAGE sql
 STABLE SECURITY DEFINER
 SET search_path TO ''
AS $function$
  select private.second_factor(p_user) is not null
    and not exists (select from auth.sessions where id = p_session and aal = 'aal2');
$function$;
grant execute on routine private.owes_second_factor(uuid,uuid) to authenticated;

-- Writes a project's alert and its audit entry, once. Returns whether it was new.
-- 
-- Callers choose agent and end-user ids, and inventing them must not flood the owner. Past a number
-- of alerts an hour of one type about one limit, the row is kept as a record and nothing is sent.
CREATE OR REPLACE FUNCTION private.raise_alert(p_project_id uuid, p_type text, p_dedupe_key text, p_data jsonb, p_now timestamp with time zone)
 RETURNS boolean
 LANGUAGE plpgsql
 SET search_path TO ''
AS $function$
declare
  max_sent_per_hour constant integer := 20;
  v_muted boolean := false;
  v_account_id uuid;
begin
  if p_data ->> 'subject' is not null then
    select count(*) >= max_sent_per_hour into v_muted from public.alerts
    where project_id = p_project_id and created_at > p_now - interval '1 hour' and not muted
      and type = p_type and data ->> 'limit_id' is not distinct from p_data ->> 'limit_id';
  end if;

  insert into public.alerts
    (account_id, project_id, type, dedupe_key, data, created_at, muted, dispatched_at)
  select account_id, id, p_type, p_dedupe_key, p_data, p_now, v_muted,
    case when v_muted then p_now end
  from public.projects where id = p_project_id and deleted_at is null
  on conflict (dedupe_key) do nothing
  returning account_id into v_account_id;
  if not found then
    return false;
  end if;

  if not v_muted then
    insert into public.audit_log (ts, account_id, project_id, actor_kind, action, target, after)
    values (p_now, v_account_id, p_project_id, 'system', p_type, p_data ->> 'subject', p_data);
  end if;
  return true;
end $function$;

-- Triggers raise the policy version, so that no write path can forget to.
CREATE OR REPLACE FUNCTION private.raise_policy_version()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  new.policy_version := old.policy_version + 1;
  return new;
end $function$;

-- Ends each event's hold, and the holds of the calls that are folded into one, and stores the
-- events. Sending one twice changes nothing. Returns those that ended a hold.
CREATE OR REPLACE FUNCTION private.record_events(p_events public.usage_events[], p_folded_ids uuid[])
 RETURNS public.usage_events[]
 LANGUAGE plpgsql
AS $function$
declare
  v_settled public.usage_events[];
  v_added public.usage_events[];
  v_removed public.usage_events[] := '{}';
begin
  with ended as (
    delete from private.holds h using unnest(p_events) given where h.id = given.id returning given
  )
  select coalesce(array_agg(given), '{}') into v_settled from ended;

  if cardinality(p_folded_ids) > 0 then
    delete from private.holds where id = any(p_folded_ids);
    with forgiven as (
      delete from public.usage_events e
      where id = any(p_folded_ids) and outcome in ('expired', 'written_off') returning e
    )
    select array_agg(e) into v_removed from forgiven;
  end if;

  -- A call has a hold or an event, never both. So only one without a hold can be here already.
  if cardinality(v_settled) < cardinality(p_events) then
    with superseded as (
      delete from public.usage_events e using unnest(p_events) given
      where e.id = given.id and (e.repeats < given.repeats or e.outcome = 'expired'
        or (e.outcome = 'written_off' and e.detail ->> 'estimate_reason' = 'hold_expired'))
      returning e
    )
    select v_removed || array_agg(e) into v_removed from superseded;

    p_events := array(
      select distinct on (given.id) given from unnest(p_events) given
      where not exists (select from public.usage_events e where e.id = given.id));
  end if;

  with added as (
    insert into public.usage_events as e (id, project_id, ts, endpoint, model, model_family,
      agent_id, end_user, key_id, connection_id, run_id, tier, outcome, block_reason, status,
      repeats, input_tokens, output_tokens, cost_nano, reserved_nano, cache_saved_nano, estimated,
      open_ended, duration_ms, detail)
    select id, project_id, ts, endpoint, model, model_family,
      agent_id, end_user, key_id, connection_id, run_id, tier, outcome, block_reason, status,
      coalesce(repeats, 1), coalesce(input_tokens, 0), coalesce(output_tokens, 0),
      coalesce(cost_nano, 0), coalesce(reserved_nano, 0), coalesce(cache_saved_nano, 0),
      coalesce(estimated, false), coalesce(open_ended, false), duration_ms, coalesce(detail, '{}')
    from unnest(p_events)
    returning e
  )
  select array_agg(e) into v_added from added;

  perform private.count_events(v_added, v_removed);
  return v_settled;
end $function$;

-- The id of a person's authenticator app at Supabase Auth, if they have one.
CREATE OR REPLACE FUNCTION private.second_factor(p_user uuid)
 RETURNS uuid
 LANGUAGE plpgsql
 STABLE
 SET search_path TO ''
AS $function$
begin
  -- Supabase Lite has no such table.
  if to_regclass('auth.mfa_factors') is null then
    return null;
  end if;
  return (
    select id from auth.mfa_factors where user_id = p_user and status = 'verified'
    order by created_at limit 1);
end $function$;

-- What some events add to each counter, less what others took away.
CREATE OR REPLACE FUNCTION private.sum_events(p_added public.usage_events[], p_removed public.usage_events[])
 RETURNS TABLE(project_id uuid, scope text, subject text, grain text, starts_at timestamp with time zone, spent_nano bigint, input_tokens bigint, output_tokens bigint, calls bigint, refusals bigint, cache_saved_nano bigint, first_at timestamp with time zone, last_at timestamp with time zone, longest_answer_tokens bigint, dearest_open_ended_nano bigint)
 LANGUAGE sql
 STABLE
AS $function$
  with alike as (
    select project_id, date_bin('1 minute', ts, timestamptz 'epoch') as minute, endpoint,
      model_family, agent_id, end_user, key_id, connection_id, run_id, tier, block_reason,
      sum(sign * cost_nano)::bigint as spent_nano,
      sum(sign * input_tokens)::bigint as input_tokens,
      sum(sign * output_tokens)::bigint as output_tokens,
      sum(case when blocked then 0 else sign * repeats end) as calls,
      sum(case when blocked then sign * repeats else 0 end) as refusals,
      sum(sign * cache_saved_nano)::bigint as cache_saved_nano,
      min(ts) as first_at,
      max(ts + coalesce(duration_ms, 0) * interval '1 millisecond') as last_at,
      max(output_tokens) filter (where is_known) as longest_answer_tokens,
      max(cost_nano) filter (where is_known and open_ended) as dearest_open_ended_nano
    from (
      select *, 1 as sign, outcome = 'completed' as is_known from unnest(p_added)
      union all select *, -1, false from unnest(p_removed)
    ) events
    group by 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
  )
  select project_id, scope, subject, grain, starts_at,
    sum(spent_nano)::bigint, sum(input_tokens)::bigint, sum(output_tokens)::bigint,
    sum(calls)::bigint, sum(refusals)::bigint, sum(cache_saved_nano)::bigint,
    min(first_at) filter (where grain = 'total'), max(last_at) filter (where grain = 'total'),
    max(longest_answer_tokens) filter (where scope = 'model' and grain = 'hour'),
    max(dearest_open_ended_nano) filter (where scope = 'model' and grain = 'hour')
  from alike, private.counters_of(minute, endpoint, model_family, agent_id, end_user,
    key_id, connection_id, run_id, tier, block_reason)
  group by 1, 2, 3, 4, 5
$function$;

-- The trigger's argument names the column that holds the account's id.
CREATE OR REPLACE FUNCTION private.touch_account_policy()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  update public.projects set policy_version = policy_version
  where account_id = (to_jsonb(coalesce(new, old)) ->> tg_argv[0])::uuid;
  return null;
end $function$;

CREATE OR REPLACE FUNCTION private.touch_platform_policy()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  update private.platform set policy_version = policy_version + 1;
  return null;
end $function$;

CREATE OR REPLACE FUNCTION private.touch_project_policy()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO ''
AS $function$
begin
  update public.projects set policy_version = policy_version
  where id in (new.project_id, old.project_id);
  return null;
end $function$;

-- Every three characters in a row, and the last two and one. Unlike pg_trgm's, these keep
-- punctuation and every script, serve a search for one character, and need no extension.
CREATE OR REPLACE FUNCTION private.trigrams(p_prefix text, p_name text)
 RETURNS tsvector
 LANGUAGE plpgsql
 IMMUTABLE PARALLEL SAFE COST 1000
AS $function$
declare
  v_name constant text := lower(p_name);
  v_trigrams text[] := '{}';
begin
  for i in 1 .. length(v_name) loop
    v_trigrams[i] := p_prefix || substr(v_name, i, 3);
  end loop;
  return array_to_tsvector(v_trigrams);
end $function$;

-- Blocks each project in which too much has been settled in a rolling window, and returns those.
-- `p_rules` has the anomaly rule of each project that has it on, by the project's id.
CREATE OR REPLACE FUNCTION private.trip_anomalies(p_now timestamp with time zone, p_settled public.usage_events[], p_rules jsonb)
 RETURNS uuid[]
 LANGUAGE plpgsql
AS $function$
declare
  v_second constant timestamptz := date_trunc('second', p_now);
  v_tripped uuid[] := '{}';
  v_project record;
begin
  for v_project in
    with noted as (
      insert into private.recent_spend as r
      select project_id, v_second, sum(cost_nano) from unnest(p_settled) e
      where p_rules ? project_id::text and cost_nano > 0 and private.can_write_off(e) is not true
      group by project_id
      on conflict (project_id, settled_at) do update set cost_nano = r.cost_nano + excluded.cost_nano
      returning project_id, cost_nano, p_rules -> project_id::text as rule
    )
    select project_id as id, rule, recent.spent_nano
    from noted, lateral (
      select noted.cost_nano + coalesce(sum(r.cost_nano), 0) as spent_nano
      from private.recent_spend r
      where r.project_id = noted.project_id and settled_at <> v_second
        and settled_at >= v_second - (rule ->> 'window_minutes')::integer * interval '1 minute'
    ) recent
    where recent.spent_nano > (rule ->> 'threshold_nano')::bigint
  loop
    -- Forgotten now, so that resuming cannot trip on the same spend.
    delete from private.recent_spend where project_id = v_project.id;
    update public.projects set anomaly_at = p_now,
      anomaly_until = p_now + (v_project.rule ->> 'cooldown_minutes')::integer * interval '1 minute'
    where id = v_project.id;
    perform private.raise_alert(v_project.id, 'anomaly.detected', 'anomaly:' || gen_random_uuid(),
      v_project.rule || jsonb_build_object('spent_nano', v_project.spent_nano), p_now);
    v_tripped := v_tripped || v_project.id;
  end loop;
  return v_tripped;
end $function$;

-- Places a hold for no project and ends it, which fails wherever a real one would: on a database
-- that is read-only or full, or whose holds are locked away.
CREATE OR REPLACE FUNCTION private.try_hold()
 RETURNS void
 LANGUAGE plpgsql
 SET search_path TO ''
 SET lock_timeout TO '1s'
AS $function$
declare
  v_id constant uuid := gen_random_uuid();
begin
  insert into private.holds (id, project_id, ts, expires_at, endpoint, model, model_family,
    reserved_nano, input_tokens, output_tokens, open_ended)
  values (v_id, v_id, now(), now(), '', '', '', 0, 0, 0, false);
  delete from private.holds where id = v_id;
end $function$;
