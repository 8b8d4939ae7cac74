# The keys that the first release's `rhythmlab init` wrote. Never add one: it would count as deleted by the user.
base:
  parameters:
    seed:
    data:
      source:
      base_url:
      databases:
        afdb: {minutes}
        nsrdb: {minutes}
        chfdb: {minutes}
        cpsc2021: {max_records}
    workers: {jobs, scheduler}
    afdb_af:
      preprocess:
        leads:
        denoise: {wavelet, levels, mad_to_sigma}
        scale:
      segment: {samples, common_rate_hz, max_per_record}
      split:
        paper:
          by:
          test_fraction:
          validation_fraction:
          where: {rate}
        patient:
          by:
          validation_fraction:
          where: {rate}
      balance: {at_least}
      train:
        model: {conv_layers, filters, dense_units, scaled, epochs, batch_size, learning_rate, schedule}
        experiments:
          depth:
            protocols:
            grid: {conv_layers}
          tuning:
            protocols:
            grid: {learning_rate, batch_size}
      report: {title, measure, published}
    afdb_pwave:
      preprocess: {resample_hz}
      segment: {strip_s, margin_s, pu_strips, af_strips, applied_minutes, p_marks}
      split:
        paper: {by, validation_fraction}
        patient: {by, validation_fraction}
        five_fold: {by, folds, validation_fraction, enabled}
      balance: {at_least, max_copies}
      train:
        network: {height_px, width_px, stem, filters, pools, convs_per_level}
        mask_weights:
        strip_weights: {q1c}
        p_erasing:
        p_obscuring:
        epochs:
        steps_per_epoch:
        simulated_steps_per_epoch:
        batch_size:
        learning_rate:
      detect: {threshold, min_wave_s}
      report: {title, published, published_details}
    cinc_af:
      preprocess:
        band_pass: {low_hz, high_hz, order}
        scale:
        beats: {long_rr, inversion_ratio}
      segment: {max_duration_s}
      split:
        paper: {by, label_column}
        patient: {by}
        five_fold: {by, label_column, folds, enabled}
      balance: {at_least, max_copies, stretch, drop_similar}
      train:
        model:
          features: {beats, before_s, after_s}
          filters:
          dense_units:
          epochs:
          batch_size:
          learning_rate:
          nesterov_momentum:
          schedule:
          patience:
        experiments:
          heart_rate_beats:
            grid: {features.by_heart_rate}
          hrv:
            enabled:
            protocols:
            grid: {features.hrv}
      report: {title, f1_classes, published, published_details}
    mitdb_rhythm:
      preprocess: {leads, resample_hz}
      segment:
        window_s:
        step_s:
        overlap_except:
        sinus_beats:
        published_counts: {N, AFIB, P, SBR, B, T, BII, AFL, PREX, SVTA, VFL, IVR, AB, VT, NOD}
      split:
        paper: {by, test_fraction, validation_fraction, max_test_per_class}
        patient: {by, validation_fraction}
        paper_4_classes: {by, test_fraction, validation_fraction, classes}
        patient_4_classes: {by, validation_fraction, classes}
      balance: {at_least, at_most, inverted_copies}
      train:
        model: {filters, epochs, learning_rate, schedule}
      report: {title, measure, published, published_details}
    own_data:
      ingest: {folder, labels, lead, fs_hz}
      preprocess: {resample_hz}
      segment: {window_s, max_per_record}
      split:
        paper: {by}
        patient: {by}
      balance: {at_least}
      train:
        model: {filters, epochs, learning_rate, schedule}
      report: {title}
    release:
      split: {test_fraction, validation_fraction}
      shape: {filters}
      teacher:
        epochs:
        steps_per_epoch:
        batch_size:
        learning_rate:
        checkpoints:
        shares: {ludb, qtdb, mitdb, cpsc2021, cinc2017}
      delineator:
        epochs:
        steps_per_epoch:
        batch_size:
        learning_rate:
        checkpoints:
        shares: {ludb, qtdb, mitdb, cpsc2021, cinc2017}
      printout:
        network: {height_px, width_px, stem, filters, pools, convs_per_level}
        epochs:
        steps_per_epoch:
        batch_size:
        learning_rate:
        checkpoints:
        shares: {ludb, qtdb, mitdb, cpsc2021, cinc2017}
      rhythm: {members, units, epochs, learning_rate, class_weights, extra_weight}
      export: {printout_route}
      evaluation: {role, printed_copies}
    wavelet_anomaly:
      preprocess: {resample_hz, optional_databases}
      segment: {frame_samples, frames_per_lead}
      split:
        paper: {by, test_fraction, validation_fraction}
        patient: {by, test_fraction, validation_fraction}
        control:
          by:
          test_fraction:
          validation_fraction:
          classes:
          where: {sinus}
      balance: {}
      train:
        model:
          features: {kind, dwt_wavelet, levels, cwt_wavelet, scales}
          estimator:
          selected:
          filters:
          epochs:
          learning_rate:
          schedule:
        experiments:
          classifiers:
            enabled:
            grid: {estimator}
          selection:
            grid: {selected, estimator}
          cnn:
            enabled:
            grid: {features.kind}
          scalograms:
            grid: {features.kind, features.cwt_wavelet, features.scales}
      report: {title, measure, normal_class, published, published_details}
  catalog: {raw_databases, '{database}.records', '{paper}.preprocessed', '{paper}.examples', '{paper}.splits',
    '{paper}.balanced', '{paper}.models', '{paper}.history', '{paper}.predictions', '{paper}.learning_curves',
    afdb_af.metrics, afdb_af.report, afdb_pwave.metrics, afdb_pwave.report, cinc_af.metrics, cinc_af.report,
    compare.metrics, compare.report, mitdb_rhythm.metrics, mitdb_rhythm.report, own_data.metrics, own_data.report,
    release.patients, release.model_labelled, release.teacher, release.teacher_history, release.delineator,
    release.delineator_history, release.rhythm, release.rhythm_history, release.printout, release.printout_history,
    release.rhythm_examples, release.export, release.weights, release.metrics, wavelet_anomaly.metrics,
    wavelet_anomaly.report}
paper:
  parameters:
    data:
      databases:
        afdb: {minutes}
        nsrdb: {minutes}
    afdb_pwave:
      train:
        network: {height_px, width_px, stem, filters, pools, convs_per_level}
        mask_weights:
        epochs:
        steps_per_epoch:
        batch_size:
        learning_rate:
      detect: {threshold}
    cinc_af:
      split:
        five_fold: {enabled}
    wavelet_anomaly:
      train:
        model: {filters, epochs, learning_rate, schedule}
        experiments:
          classifiers: {enabled}
          selection: {enabled}
          scalograms: {enabled}
    mitdb_rhythm:
      preprocess: {resample_hz}
      balance: {at_least, at_most}
      train:
        model: {filters, epochs}
    afdb_af:
      segment: {max_per_record}
      balance: {at_least}
      train:
        model: {filters, dense_units, scaled, epochs, learning_rate, schedule}
        experiments:
          depth: {enabled}
          tuning: {enabled}
  catalog: {}
smoke:
  parameters:
    data:
      databases:
        qtdb: {max_records}
        ludb: {max_records}
        mitdb: {max_records, minutes}
        cpsc2021: {max_records}
        cinc2017: {max_records}
        afdb: {max_records, minutes}
        nsrdb: {max_records, minutes}
        chfdb: {max_records, minutes}
    afdb_pwave:
      segment: {pu_strips, af_strips, applied_minutes}
      train: {epochs, steps_per_epoch}
    cinc_af:
      balance: {at_least}
      train:
        model: {epochs}
        experiments:
          hrv: {enabled}
    wavelet_anomaly:
      segment: {frames_per_lead}
      train:
        model:
          epochs:
          features: {scales}
    mitdb_rhythm:
      split:
        paper_4_classes: {enabled}
        patient_4_classes: {enabled}
      balance: {at_least, at_most}
      train:
        model: {epochs}
    afdb_af:
      segment: {max_per_record}
      balance: {at_least}
      train:
        model: {epochs}
    own_data:
      train:
        model: {epochs}
    release:
      split: {test_fraction, validation_fraction}
      teacher: {epochs, steps_per_epoch}
      delineator: {epochs, steps_per_epoch}
      printout: {epochs, steps_per_epoch}
      rhythm: {epochs}
      evaluation: {printed_copies}
  catalog: {}
